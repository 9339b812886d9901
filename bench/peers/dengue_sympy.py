"""R0 of the standard dengue model with SymPy: the number only, with the disease-free state given by hand."""

import sympy

M_e, M_i, H_e, H_i = infected = sympy.symbols("M_e M_i H_e H_i")
M_s, H_s, H, C, k, delta, gamma_m, mu_a, mu_m = sympy.symbols("M_s H_s H C k delta gamma_m mu_a mu_m")
theta_m, theta_h, alpha_h, mu_h, b, beta = sympy.symbols("theta_m theta_h alpha_h mu_h b beta")

new = sympy.Matrix([b * beta * M_s * H_i / H, 0, b * beta * H_s * M_i / H, 0])
transitions = sympy.Matrix(
    [
        (theta_m + mu_m) * M_e,
        mu_m * M_i - theta_m * M_e,
        (theta_h + mu_h) * H_e,
        (alpha_h + mu_h) * H_i - theta_h * H_e,
    ]
)
state = {H_s: H, M_s: gamma_m / mu_m * C * (1 - mu_m * (mu_a + gamma_m) / (k * delta * gamma_m))}
values = {H: 1e5, C: 1e5, k: 0.5, delta: 5, gamma_m: 0.1, mu_a: 0.03, mu_m: 0.05, theta_m: 0.1}
values |= {theta_h: 0.167, alpha_h: 0.143, mu_h: 0.0143 / 365.25, b: 0.3, beta: 0.75}

generation = (new.jacobian(infected) * transitions.jacobian(infected).inv()).subs(state).subs(values)
print(max(abs(value) for value in generation.eigenvals()))
