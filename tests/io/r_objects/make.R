# Saves the objects in this folder: run `Rscript make.R` here.
# They are kept, since loading these packages takes longer than all the tests that read them.
library(DESeq2)
library(limma)
library(Matrix)
library(SingleCellExperiment)

m <- matrix(1:12, 4, dimnames = list(paste0("g", 1:4), c("a", "b", "c")))
sheet <- data.frame(arm = factor(c("x", "y", "x")), age = c(30, NA, 50), row.names = colnames(m))
genes <- data.frame(symbol = LETTERS[1:4], row.names = rownames(m))
se <- SummarizedExperiment(list(counts = m, tpm = m / 2), colData = sheet, rowData = genes)
saveRDS(se, "plain.rds")
ranged <- se
places <- GRanges("chr1", IRanges(1:4, width = 9), symbol = LETTERS[1:4])
rowRanges(ranged) <- setNames(places, rownames(m))
saveRDS(ranged, "ranged.rds")
dds <- estimateSizeFactors(DESeqDataSet(se, ~ arm))
dds@dispersionFunction <- function(means) stats::median(means)
environment(dds@dispersionFunction) <- asNamespace("DESeq2")
saveRDS(dds, "deseq.rds")
frames <- list(counts = as.data.frame(m), tpm = as.data.frame(m / 2))
saveRDS(SummarizedExperiment(frames, colData = sheet, rowData = genes), "frames.rds")
for (kind in c("CsparseMatrix", "TsparseMatrix", "RsparseMatrix", "denseMatrix")) {
  other <- se; assay(other, "counts") <- as(m, kind); saveRDS(other, paste0(kind, ".rds"))
}
other <- se; assay(other, "counts") <- DelayedArray::DelayedArray(m) + 1L
saveRDS(other, "delayed.rds")
parts <- list(E = m, weights = unname(m / 2), targets = sheet, genes = genes, design = diag(3))
saveRDS(new("EList", parts), "elist.rds")
setClass("Seurat", representation(active.assay = "character"))
saveRDS(new("Seurat", active.assay = "RNA"), "seurat.rds")

square <- as(m[1:3, ], "denseMatrix")
halves <- list(forceSymmetric(square), forceSymmetric(square, "L"), triu(square), tril(square))
classes <- c(halves, lapply(halves, pack), lapply(halves, as, "TsparseMatrix"),
             list(as(m > 5, "nsparseMatrix"), as(m > 5, "lsparseMatrix")))
expected <- lapply(classes, function(x) as.matrix(x) + 0)
saveRDS(list(matrices = classes, expected = expected), "classes.rds")

typed <- data.frame(text = c("u", NA, "v"), flag = c(TRUE, NA, FALSE), count = c(1L, NA, 3L),
                    level = factor(c(NA, "p", "q")),
                    day = as.Date(c("2020-02-29", NA, "1999-01-01")),
                    time = as.POSIXct(c("2020-06-01 12:00", NA, NA), tz = "Europe/Paris"),
                    row.names = colnames(m))
typed$scaled <- scale(c(1, 2, 3))
other <- se; colData(other) <- DataFrame(typed); other$scaled <- typed$scaled
saveRDS(other, "typed.rds"); saveRDS(typed, "typed_sheet.rds")
frame <- data.frame(gene = rownames(m), m, row.names = NULL)
saveRDS(frame[c(3, 1, 4, 2), ], "sorted.rds")
saveRDS(setNames(frame, c("gene", "a", "b", "a")), "repeated.rds")
study <- list(data = list(raw = m), about = sheet[3:1, ], fit = lm(1:3 ~ 1))
saveRDS(list(m, as.raw(1)), "bytes.rds")
save(study, file = "nested.rda")
saveRDS(list(counts = m, samples = sheet[3:1, ]), "unordered.rds")

bulk <- SingleCellExperiment(list(B = m, `T cell` = m * 2L), colData = sheet)
saveRDS(bulk, "uncounted.rds")
numbers <- table(c("B", "B", "T cell", "B", "T cell"), c("a", "a", "a", "b", "c"))
old <- bulk; metadata(old)$n_cells <- numbers; saveRDS(old, "old_muscat.rds")
int_colData(bulk)$n_cells <- lapply(asplit(numbers, 2), function(x) c(unclass(x)))
saveRDS(bulk, "muscat.rds")
saveRDS(SummarizedExperiment(list(vst = m / 3, rlog = m / 4)), "logs.rds")

txi <- list(counts = m + 0.25, length = m * 100.5, abundance = m / 7, countsFromAbundance = "no")
saveRDS(DESeqDataSetFromTximport(txi, data.frame(row.names = colnames(m)), ~ 1), "from_txi.rds")
