// Where the script starts. Each module below adds its views, in the order of the page.

import { restore } from "./address.js";
import "./controls.js";
import "./headline.js";
import "./genes.js";
import "./scatter.js";
import "./gene.js";
import "./sets.js";
import "./heatmap.js";
import "./pca.js";
import "./figures.js";
import "./family.js";

document.body.classList.add("scripted");
restore({ width: innerWidth });
