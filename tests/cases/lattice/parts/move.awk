# Applies one round of movement to `simulate --sites`, for the sites at w = 0 to 10 from the centre.
NR > 1 { S[$1, $2, $3] = $4; I[$1, $2, $3] = $5; last = $1 }

function moved(X, t, i) {
    return 0.6 * X[t, i, 25] + 0.1 * (X[t, i - 1, 25] + X[t, i + 1, 25] + X[t, i, 24] + X[t, i, 26])
}

END {
    print "t,w,S,I"
    for (t = 0; t <= last; t++)
        for (w = 0; w <= 10; w++)
            print t + 1 "," w "," moved(S, t, 25 + w) "," moved(I, t, 25 + w)
}
