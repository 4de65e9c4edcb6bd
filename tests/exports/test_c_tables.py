"""The C export, compiled and held against `predict`."""

import re
import shutil
import subprocess
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from tropfit import ConvexDifference, Curve, Groups, PiecewiseLinear, SoftMaximum

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
SANITIZE = ["-fsanitize=undefined", "-fno-sanitize-recover=all"]
COUNTS = np.arange(4096)
SENSOR = Curve([0, 700, 700, 1901, 4095], [-400, 13, 90, 77, 1250])
ENDS = Curve([10, 10, 2000, 4000, 4000], [5, 50, -3000, 17, 900])
BOWL = PiecewiseLinear([-2, 0, 3], [1000, 200, -8800], bounds=[(0, 4095)])
CAP = PiecewiseLinear([0, 1], [0, -1000], bounds=[(0, 4095)])
MODELS = {
    "sensor": SENSOR,
    "ends": ENDS,
    "bowl": BOWL,
    "wave": ConvexDifference(BOWL, CAP, bounds=[(0, 4095)]),
    "point": Curve([7], [3]),
    "step": Curve([7, 7], [3, 4]),
}


@cache
def flags(folder):
    (folder / "probe.c").write_text("int main(int n, char **v) { return n + n == 0 && v; }\n")
    command = ["cc", *SANITIZE, "probe.c", "-o", "probe"]
    works = not subprocess.run(command, cwd=folder, capture_output=True).returncode
    return STRICT + SANITIZE * (works and not subprocess.run([folder / "probe"]).returncode)


@pytest.fixture
def program(tmp_path, tmp_path_factory):
    """Link every C file in the folder, and give a function that calls one of theirs."""

    def build():
        files = sorted(tmp_path.glob("*.c"))
        found = re.findall(
            r"^(\w+) (\w+)\((.*)\)$", "".join(map(type(tmp_path).read_text, files)), re.M
        )
        lines = [f"#include <{header}.h>" for header in ("stdint", "stdio", "stdlib", "string")]
        lines += [f"{result} {name}({argument});" for result, name, argument in found]
        lines += ["int main(int n, char **v) { char a[99], b[99];"]
        lines += ['while (n > 1 && scanf("%s %s", a, b) == 2) {']
        for result, name, argument in found:
            x = "(double[]){atof(a), atof(b)}" if "*" in argument else "atof(a)"
            call = f'"%.17g\\n", {name}({x})'
            if result.startswith("int"):
                call = f'"%lld\\n", (long long){name}(atoll(a))'
            lines.append(f'if (!strcmp(v[1], "{name}")) printf({call});')
        command = ["cc", *flags(tmp_path_factory.getbasetemp()), *files, "-xc", "-", "-lm"]
        subprocess.run(
            command, input="\n".join([*lines, "}}\n"]), text=True, cwd=tmp_path, check=True
        )

        def call(name, x, second=0):
            text = "".join(f"{own} {second}\n" for own in x)
            out = subprocess.check_output([tmp_path / "a.out", name], input=text, text=True)
            return np.array([int(w) if w.lstrip("-").isdigit() else float(w) for w in out.split()])

        return call

    return build


@pytest.mark.parametrize("clamp", [False, True])
@pytest.mark.parametrize("kind", ["double", "float", "int"])
def test_every_count_of_12_bits_and_the_extremes(program, tmp_path, kind, clamp):
    for name, model in MODELS.items():
        model.to_c(tmp_path / f"{name}.c", name=name, table=True, type=kind, clamp=clamp)
    call = program()
    x = np.array([-32768, -1, *COUNTS, 4096, 32767])
    for name, model in MODELS.items():
        expected = model.predict(np.clip(x, *model.bounds[0]) if clamp else x)
        error = {"double": 1e-9, "float": 1e-2, "int": 0.5 + 1e-9}[kind]
        np.testing.assert_allclose(call(name, x), expected, rtol=0, atol=error)
        if kind == "int":
            code = re.sub(r"(?s)/\*.*?\*/|#.*?\n", "", (tmp_path / f"{name}.c").read_text())
            assert not re.search(r"float|double|\.|int64", code)


def test_whole_numbers_overflow_for_no_argument(program, tmp_path, random):
    cases = {}
    for wide in (6, 15, 31, 50):
        for tall in (14, 45) if wide < 20 else (11,):
            x = np.sort(random.choice(2 * 2**wide, 2, replace=False) - 2**wide).tolist()
            cases[f"f{wide}_{tall}"] = x, random.integers(-(2**tall), 2**tall, 2).tolist()
    cases |= {"steep": ([10**5, 10**5 + 1], [0, 10**12]), "flat": ([-(2**40), 0], [5, 5])}
    cases |= {"edge": ([-32767, 32767], [-32767, 32767]), "far": ([2**40, 2**41], [0, 1])}
    for name, points in cases.items():
        Curve(*points).to_c(tmp_path / f"{name}.c", name=name, type="int")
    call = program()
    for name, ((a, b), (p, q)) in cases.items():
        text = (tmp_path / f"{name}.c").read_text()
        top = 2 ** (int(re.search(r"\(int(\d+)_t x\)", text)[1]) - 1)
        held = re.search(r"held between (\S+) and (\S+)\.", text)
        low, high = map(int, held.groups()) if held else (-top, top - 1)
        places = [-top, 1 - top, low, a, (a + b) // 2, b, high, top - 1]
        for x, value in zip(places, call(name, places).tolist(), strict=True):
            exact = p + Fraction((min(max(x, low), high) - a) * (q - p), b - a)
            assert abs(value - exact) <= Fraction(1, 2), (name, x)
    assert "held between" in (tmp_path / "steep.c").read_text()


def test_clamping_narrows_the_types(tmp_path):
    for clamp, result in ((False, "int32_t"), (True, "int8_t")):
        Curve([0, 10], [0, 100]).to_c(tmp_path / "m.c", type="int", clamp=clamp)
        assert f"{result} predict(int16_t x)" in (tmp_path / "m.c").read_text()


def test_decimal_steps_with_groups_and_targets(program, tmp_path):
    names = {"target_name": ["cost */", "η"], "input_names": ["??/"]}
    fine = Curve(np.array([0, 3, 3, 4095]) * 0.1, [[0.07, 1], [0.29, 2], [5, 9], [1.1, 4]], **names)
    groups = Groups({1: fine, "b": Curve([0, 400], [[1, 2], [3, 4]], **names)})
    groups.to_c(tmp_path / "m.c", name="_my__f", type="int")
    text = (tmp_path / "m.c").read_text()
    assert text.count("in steps of 0.01.") == text.count("adds at most 0.005 ") == 2
    call = program()
    for label, model in groups.items():
        for target, step, y in zip(
            ["cost", "eta"], [0.01, 1], model.predict(COUNTS * 0.1).T, strict=True
        ):
            assert np.abs(call(f"_my__f_{label}_{target}", COUNTS) - y / step).max() <= 0.5 + 1e-9


def test_log_space(program, tmp_path):
    curve = Curve([1, 30, 30, 4000], [2, 50, 20, 3], space="log")
    planes = PiecewiseLinear([-1, 0.5], [2, -1], space="log", bounds=[(1, 4000)])
    for kind in ("double", "float"):
        Groups({"a": curve, "b": planes}).to_c(tmp_path / f"{kind}.c", name=f"{kind}_f", type=kind)
    call = program()
    for kind, error in (("double", 1e-12), ("float", 1e-5)):
        for label, model in (("a", curve), ("b", planes)):
            values = call(f"{kind}_f_{label}", COUNTS[1:])
            np.testing.assert_allclose(values, model.predict(COUNTS[1:]), rtol=error)


def test_planes_of_two_inputs_are_named_and_clamped(program, tmp_path):
    given = {"slopes": [[1, 2], [-1, 0]], "intercepts": [0, 1], "bounds": [(-1, 2), (0, 1)]}
    models = {"hard": PiecewiseLinear(**given), "soft": SoftMaximum(**given, sharpness=[2, 2])}
    for name, model in models.items():
        model.to_c(tmp_path / f"{name}.c", name=name, clamp=True)
    call = program()
    for name, model in models.items():
        expected = model.predict([[-1, 1], [0.5, 1], [2, 1]])
        np.testing.assert_allclose(call(name, [-9, 0.5, 9], 7), expected)


def test_the_command(run, program):
    BOWL.save("m.json")
    assert "double predict(const double *x)" in run("export m.json --to c").stdout
    for flag in ("--table", "--type double"):
        assert "double predict(double x)" in run(f"export m.json --to c {flag}").stdout
    run("export m.json --to c --name cost --type int --clamp -o m.c")
    assert program()("cost", [-5, 400, 9999]).tolist() == [1000, 200, 3485]
    for flag in ("--name f", "--table", "--type int", "--clamp"):
        assert "goes with --to c" in run(f"export m.json --to csv {flag}", code=2).output


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        *((BOWL, {"name": name}, "no C identifier") for name in ("", "2a", "a b", "é", "a\n", 3)),
        (BOWL, {"name": "double"}, "keyword"),
        *((BOWL, {"name": name}, "taken by C") for name in ("main", "log", "powf", "int8_t")),
        (BOWL, {"name": "a" * 61}, "too long"),
        (BOWL, {"type": "long"}, "type must be one of"),
        (BOWL, {"clamp": "yes"}, "True or False"),
        (Curve([0, 1], [0, 1 / 3]), {"type": "int"}, r"0\.333.*round_to.*--round-to"),
        (Curve([1, 2], [1, 4], space="log"), {"type": "int"}, "log-space"),
        (Curve([0, 1e15 + 1], [0, 1e15]), {"type": "int"}, "beyond 64 bits"),
        (Curve([0, 1], [0, 1e300]), {"type": "float"}, "range of a float"),
        (Curve([1.7e9 + 1, 1.7e9 + 60], [0, 1]), {"type": "float"}, "would move a breakpoint"),
        (PiecewiseLinear([[1, 2]], [0]), {"type": "float"}, "one input"),
        (PiecewiseLinear([1], [0]), {"clamp": True}, "no bounds"),
        (PiecewiseLinear([1], [0]), {"table": True}, "no bounds"),
        (SoftMaximum([1, 2], [0, 0], sharpness=[1, 1]), {"table": True}, "smooth"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_leaves_the_file_alone(tmp_path, model, options, message):
    (tmp_path / "m.c").write_text("old")
    with pytest.raises(ValueError, match=message):
        model.to_c(tmp_path / "m.c", **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
