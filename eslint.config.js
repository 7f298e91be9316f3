import js from "@eslint/js";
import esx from "eslint-plugin-es-x";
import globals from "globals";

export default [
  {
    ignores: [
      "**/*",
      "!lemmapy",
      "!lemmapy/report",
      "!lemmapy/report/script",
      "!lemmapy/report/script/*",
    ],
  },
  js.configs.recommended,
  {
    // Safari 15 has all of ES2021 but the lookbehind.
    languageOptions: {
      ecmaVersion: 2021,
      globals: { ...globals.browser, d3: "readonly", fflate: "readonly" },
    },
    plugins: { "es-x": esx },
    rules: {
      "es-x/no-regexp-lookbehind-assertions": "error",
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": ["error", { property: "innerHTML" }, { property: "outerHTML" }],
      // The forms that _script.py can join into one file.
      "no-restricted-syntax": [
        "error",
        "ExportDefaultDeclaration",
        "ExportAllDeclaration",
        "ExportNamedDeclaration[declaration=null]",
        "ExportNamedDeclaration > VariableDeclaration[kind!='const']",
        "ImportDefaultSpecifier",
        "ImportExpression",
      ],
    },
  },
];
