# The mean, the variance and the share of zeros of the last column of a table, as JSON.
BEGIN { FS = "," }
NR == 2 { first = $NF }
NR > 1 { n++; d = $NF - first; sum += d; squares += d * d; zeros += $NF == 0 }
END { printf "{\"mean\": %.17g, \"variance\": %.17g, \"zeros\": %.17g}\n", first + sum / n, (squares - sum * sum / n) / (n - 1), zeros / n }
