# What `lemmapy run --counts` does, but for the report: counts.csv and samples.csv to a table.
suppressMessages(library(edgeR))
counts <- read.csv("counts.csv", row.names = 1)
samples <- read.csv("samples.csv", row.names = 1)
design <- model.matrix(~group, samples)
y <- DGEList(counts)
y <- calcNormFactors(y[filterByExpr(y, design), , keep.lib.sizes = FALSE])
fit <- eBayes(lmFit(voom(y, design), design))
write.csv(topTable(fit, coef = 2, number = Inf), "limma.csv")
