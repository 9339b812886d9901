"""The installed Python package, against closed forms."""

import unittest

import epic
import numpy as np

DECAY = "param k = 1; compartment x = 2; flow x -> : k * x"


class Package(unittest.TestCase):
    def test_r0(self):
        model = epic.Model("sir").set(beta=0.5, gamma="beta / 4")
        self.assertAlmostEqual(model.r0(), 4)
        self.assertEqual(model["gamma"], 0.125)
        self.assertEqual(epic.Model("sir").r0_formula(), "beta / gamma")

    def test_simulate(self):
        course = epic.Model(text=DECAY).options(engine="jit", rtol=1e-10).simulate(3, 0.5)
        self.assertEqual(list(course), ["t", "x"])
        np.testing.assert_allclose(course["x"], 2 * np.exp(-np.arange(7) / 2), rtol=1e-8)

    def test_sweep_broadcasts(self):
        k, x = np.linspace(0.1, 1, 50)[:, None], np.array([1.0, 3.0])
        runs = epic.Model(text=DECAY).sweep({"k": k, "x": x}, "final(x)", until=2)
        np.testing.assert_allclose(runs["final(x)"], x * np.exp(-2 * k), rtol=1e-6)

    def test_system(self):
        system = epic.Model(text=DECAY).set(k=3).compile()
        self.assertEqual((system.names, list(system.rhs(0, system.initial))), (["x"], [-6]))
        self.assertEqual(system.jacobian(0, [1]).tolist(), [[-3]])
        self.assertRaises(ValueError, system.rhs, 0, [1, 2])

    def test_a_missing_value_is_asked_for(self):
        model = epic.Model(text="param k; compartment x = 2; flow x -> : k * x")
        for use in (lambda: model["k"], lambda: model.simulate(1), model.compile, model.r0):
            self.assertRaisesRegex(epic.EpicError, "`k` has no value", use)
        runs = model.sweep({"k": [1, 2]}, "final(x)", until=1)
        np.testing.assert_allclose(runs["final(x)"], 2 * np.exp([-1, -2]), rtol=1e-6)
        self.assertRaisesRegex(epic.EpicError, "`k` has no value", model.sweep, {"x": [1]}, "final(x)", until=1)
        np.testing.assert_allclose(model.set(k=3).simulate(1)["x"], 2 * np.exp([0, -3]), rtol=1e-6)

    def test_diagnostics(self):
        with self.assertRaisesRegex(epic.EpicError, "did you mean `beta`") as caught:
            epic.Model("sir").set(bta=1)
        self.assertEqual(caught.exception.code, "E201")
        self.assertRaises(epic.EpicError, epic.Model, "absent.epi")
        self.assertRaisesRegex(epic.EpicError, "until", epic.Model("sir").sweep, {"beta": [1]}, "max(I)")
        with self.assertWarnsRegex(epic.EpicWarning, "W401"):
            epic.Model(text="compartment x = 1; flow x -> : 1").simulate(3)


unittest.main()
