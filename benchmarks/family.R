suppressMessages(library(edgeR))
counts <- as.matrix(read.csv("counts.csv", row.names = 1, check.names = FALSE))
samples <- read.csv("samples.csv", row.names = 1)
tables <- list()
for (type in unique(samples$type)) {
  own <- samples[samples$type == type, ]
  design <- model.matrix(~group, own)
  y <- DGEList(counts[, rownames(own)])
  y <- calcNormFactors(y[filterByExpr(y, design), , keep.lib.sizes = FALSE])
  fit <- eBayes(lmFit(voom(y, design), design))
  for (level in colnames(design)[-1]) {
    table <- topTable(fit, coef = level, number = Inf)
    tables[[paste(type, level)]] <- data.frame(type, level, gene = rownames(table), table)
  }
}
write.csv(do.call(rbind, c(tables, make.row.names = FALSE)), "limma.csv", row.names = FALSE)
