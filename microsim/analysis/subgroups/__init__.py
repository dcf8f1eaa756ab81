"""Who gains and who pays, by group: heterogeneity and equity."""
