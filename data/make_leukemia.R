# Writes the leukaemia files from Bioconductor's ALL package. Run it in this folder.
suppressMessages(library(ALL))
data(ALL)

values <- data.frame(probe = featureNames(ALL), round(exprs(ALL), 3), check.names = FALSE)
write.csv(values, gzfile("leukemia_expression.csv.gz", compression = 9),
          row.names = FALSE, quote = FALSE)

samples <- data.frame(sample = sampleNames(ALL), lineage = substr(ALL$BT, 1, 1),
                      subtype = ALL$mol.biol, sex = ALL$sex, age = ALL$age)
write.csv(samples, "leukemia_samples.csv", row.names = FALSE, quote = FALSE, na = "")

data(hgu95All, package = "annotate")
entrez <- unlist(as.list(hgu95All))[featureNames(ALL)]
symbols <- unlist(as.list(org.Hs.eg.db::org.Hs.egSYMBOL))[entrez]
write.csv(data.frame(probe = featureNames(ALL), symbol = unname(symbols)),
          gzfile("leukemia_symbols.csv.gz", compression = 9), row.names = FALSE, quote = FALSE, na = "")
