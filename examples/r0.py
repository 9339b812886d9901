"""R0 and the peak of a dengue epidemic, against the biting rate."""

import epic

model = epic.Model("dengue")
print(f"R0 = {model.r0():.5f}")

bites = [0.2, 0.3, 0.4]
runs = model.sweep({"b": bites}, ["r0", "max(H_i)"], until=365)
for b, r0, peak in zip(bites, runs["r0"], runs["max(H_i)"], strict=True):
    print(f"b = {b}: R0 = {r0:.2f}, and {peak:.0f} are ill at the peak")
