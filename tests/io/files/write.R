# Writes the files named r_*, but for r_matrix.csv: Rscript write.R
links <- data.frame(from = c("a", "b", "c"), to = c("b", "c", 'the "D"'), weight = c(2, 3, 4.5))
numbers <- cbind(1:4, 2:5, c(2, 3, 4.5, 6))
adjacency <- matrix(0, 4, 4)
adjacency[cbind(1:3, 2:4)] <- c(2, 3, 4.5)
adjacency <- adjacency + t(adjacency)
named <- adjacency
dimnames(named) <- list(c("a", "b", "c", 'the "D"'), c("a", "b", "c", 'the "D"'))
tables <- list(links = links, numbers = numbers, adjacency = adjacency, named = named)
for (name in names(tables)) {
  write.csv(tables[[name]], paste0("r_", name, ".csv"))
  write.csv2(tables[[name]], paste0("r_", name, "_semicolons.csv"))
  write.table(tables[[name]], paste0("r_", name, ".txt"))
}
