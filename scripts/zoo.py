"""Problems with structure whose answers are known. Each family judges one run of the product against its answer."""

import itertools
import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Run = Callable[..., dict | None]
Terms = list[tuple[tuple[int, ...], float]]

# A value is wrong beyond so many of its errors.
ERRORS = 5


class Verdict(NamedTuple):
    is_right: bool
    is_confident: bool
    words: str


def gauged(terms: Terms, chance: random.Random) -> Terms:
    """The same model with its spins renamed, and each turned round by the toss of a coin."""
    spins = sorted({spin for term, _ in terms for spin in term})
    signs = {spin: chance.choice([1, -1]) for spin in spins}
    names = dict(zip(spins, chance.sample(spins, len(spins)), strict=True))
    return [
        (tuple(names[spin] for spin in term), weight * math.prod(signs[spin] for spin in term))
        for term, weight in terms
    ]


def as_text(terms: Terms) -> str:
    lines = (
        f"{' '.join(map(str, term * (2 if len(term) == 1 else 1)))} {weight}\n" for term, weight in terms
    )
    return "# objective: physics\n" + "".join(lines)


def minima(terms: Terms) -> np.ndarray:
    """The energy of each local minimum, from all states. The weights must be whole."""
    spins = 1 + max(spin for term, _ in terms for spin in term)
    energies = np.zeros(2**spins, dtype=np.int64)
    for term, weight in terms:
        energies[sum(1 << spin for spin in term)] -= int(weight)
    # The Walsh-Hadamard transform turns the weights into the energies.
    for spin in range(spins):
        up, down = energies.reshape(-1, 2, 2**spin).transpose(1, 0, 2)
        up[:], down[:] = up + down, up - down
    codes = np.arange(2**spins)
    for spin in range(spins):
        codes = codes[energies[codes ^ (1 << spin)] >= energies[codes]]
    return energies[codes]


def counted(run: Run, text: str, log_count: float, chance: random.Random) -> Verdict:
    kind = "cnf" if text.startswith("h ") else "metastable"
    found = run(
        f"count - --input-format {kind} --method monte-carlo --budget 4 --seed {chance.randrange(1000)}", text
    )
    if not found or found["log_count"] is None:
        return Verdict(False, False, "no count")
    value, error = found["log_count"], found["log_count_error"]
    words = f"ln count {value:.3f} ± {error:.3f} for {log_count:.3f}"
    return Verdict(abs(value - log_count) <= ERRORS * error + 1e-6, found["converged"], words)


def enumerated(run: Run, terms: Terms, chance: random.Random) -> Verdict:
    return counted(run, as_text(gauged(terms, chance)), math.log(len(minima(terms))), chance)


def chain(spins: range, chance: random.Random) -> tuple[Terms, list[float]]:
    """An open Gaussian chain, and the sizes of the bonds that a minimum may break: those below both neighbours."""
    couplings = [round(chance.gauss(0, 1), 9) for _ in spins[1:]]
    sizes = [abs(coupling) for coupling in couplings]
    weak = [
        own
        for before, own, after in zip(sizes, sizes[1:], sizes[2:], strict=False)
        if own < min(before, after)
    ]
    return list(zip(itertools.pairwise(spins), couplings, strict=True)), weak


def ferromagnets(run: Run, chance: random.Random) -> Verdict:
    """One to three complete ferromagnets in fields, each with two minima, and at times a chain beside them."""
    terms, first, parts = [], 0, chance.choice([1, 1, 2, 3])
    for _ in range(parts):
        spins = range(first, first := first + chance.randint(20, 60))
        field = chance.randint(1, len(spins) * 3 // 4)
        terms += [(pair, 1) for pair in itertools.combinations(spins, 2)] + [
            ((spin,), field) for spin in spins
        ]
    beside, weak = chain(range(first, first + chance.choice([0, 0, 40])), chance)
    doublings = parts + (1 + len(weak) if beside else 0)
    return counted(run, as_text(gauged(terms + beside, chance)), doublings * math.log(2), chance)


def beside_a_glass(run: Run, chance: random.Random) -> Verdict:
    """A complete ferromagnet in a field, and a cubic spin glass that is not joined to it."""
    size, spins = chance.randint(25, 50), 2 * chance.randint(10, 40)
    field, ends = chance.randint(1, size * 2 // 3), chance.sample([*range(spins)] * 3, 3 * spins)
    pairs = {(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True) if pair[0] != pair[1]}
    terms = [((size + a, size + b), chance.choice([1, -1])) for a, b in sorted(pairs)]
    exact = run("count - --method exact", as_text(terms))
    terms += [(pair, 1) for pair in itertools.combinations(range(size), 2)]
    terms += [((spin,), field) for spin in range(size)]
    return counted(run, as_text(gauged(terms, chance)), exact["log_count"] + math.log(2), chance)


def hopfield(run: Run, chance: random.Random) -> Verdict:
    spins = chance.randint(16, 22)
    patterns = [[chance.choice([1, -1]) for _ in range(spins)] for _ in range(chance.choice([1, 2, 3, 5]))]
    pairs = itertools.combinations(range(spins), 2)
    terms = [((a, b), sum(pattern[a] * pattern[b] for pattern in patterns)) for a, b in pairs]
    field = chance.choice([0, 3, 8])
    return enumerated(run, terms + [((spin,), field * patterns[0][spin]) for spin in range(spins)], chance)


def planted_terms(chance: random.Random) -> Terms:
    """Products of three spins that one state satisfies."""
    spins = chance.randint(18, 22)
    triples = chance.sample(list(itertools.combinations(range(spins), 3)), chance.choice([2, 3, 5]) * spins)
    return [(triple, 1) for triple in triples] + [((spin,), 0) for spin in range(spins)]


def planted(run: Run, chance: random.Random) -> Verdict:
    return enumerated(run, planted_terms(chance), chance)


def planted_samples(run: Run, chance: random.Random) -> Verdict:
    """The share of the planted state among samples at a β where it takes over, against `effective_samples`."""
    terms = planted_terms(chance)
    energies = minima(terms)
    betas = np.arange(1, 100) / 50
    weights = np.exp(-betas[:, None] * (energies - energies.min()))
    shares = weights[:, energies == energies.min()].sum(axis=1) / weights.sum(axis=1)
    at = np.argmin(abs(shares - chance.uniform(0.1, 0.7)))
    words = f"sample - --method monte-carlo --samples 1000 --budget 4 --beta {betas[at]}"
    found = run(f"{words} --seed {chance.randrange(1000)}", as_text(gauged(terms, chance)))
    if not found or not found["samples"]:
        return Verdict(False, False, "no samples")
    share = np.mean([sample["energy"] == energies.min() for sample in found["samples"]])
    error = math.sqrt(shares[at] * (1 - shares[at]) / found["effective_samples"])
    words = f"a share of {share:.3f} ± {error:.3f} for {shares[at]:.3f}"
    return Verdict(abs(share - shares[at]) <= ERRORS * error, len(found["warnings"]) == 1, words)


def one_hot(run: Run, chance: random.Random) -> Verdict:
    """An assignment whose penalties outweigh its costs. Its minima are the permutations."""
    size, penalty = chance.randint(4, 9), chance.choice([30, 1000, 10**6])
    lines = ["# objective: qubo"]
    for (a, one), (b, other) in itertools.combinations_with_replacement(enumerate(np.ndindex(size, size)), 2):
        if a == b:
            lines.append(f"{a} {a} {chance.randint(0, 20) - 2 * penalty}")
        elif one[0] == other[0] or one[1] == other[1]:
            lines.append(f"{a} {b} {2 * penalty + 21}")
    return counted(run, "\n".join(lines), math.lgamma(size + 1), chance)


def xorsat(run: Run, chance: random.Random) -> Verdict:
    """Hard parity clauses with a planted solution. Their rank gives the number of solutions."""
    spins, lines, basis = chance.randint(20, 36), [], []
    solution = [chance.choice([1, -1]) for _ in range(spins)]
    for first in range(int(spins * chance.uniform(0.6, 1.5))):
        triple = (
            chance.sample(range(spins), 3) if first >= spins else [first, *chance.sample(range(spins), 2)]
        )
        if len(set(triple)) == 3:
            lines.append(f"h x {' '.join(str((spin + 1) * solution[spin]) for spin in triple)} 0")
            row = sum(1 << spin for spin in triple)
            for known in basis:
                row = min(row, row ^ known)
            basis += [row] if row else []
    used = {abs(int(word)) for line in lines for word in line.split()[2:-1]}
    return counted(run, "\n".join(lines), (max(used) - len(basis)) * math.log(2), chance)


def two_phases(run: Run, chance: random.Random) -> Verdict:
    """One variable chooses: a block that must agree and a free one, or a free block and one that is fixed."""
    agreeing, fixed = chance.randint(12, 30), chance.randint(8, 34)
    first, second = range(2, 2 + agreeing), range(2 + agreeing, 2 + agreeing + fixed)
    clauses = [(-1, a, -b) for a, b in itertools.permutations(first, 2)] + [(1, a) for a in second]
    signs = {variable: chance.choice([1, -1]) for variable in range(1, second.stop)}
    text = "".join(f"h {' '.join(str(at * signs[abs(at)]) for at in clause)} 0\n" for clause in clauses)
    return counted(run, text, math.log(2 ** (fixed + 1) + 2**agreeing), chance)


def long_chain(run: Run, chance: random.Random) -> Verdict:
    """The count of a long chain, and the mean and the width of its levels."""
    terms, weak = chain(range(chance.choice([300, 1000, 3000])), chance)
    found = run("count - --by-energy --budget 30", as_text(terms))
    if not found or not found["levels"]:
        return Verdict(False, False, "no levels")
    energies, logs = np.array([[level["energy"], level["log_count"]] for level in found["levels"]]).T
    mean = np.average(energies, weights=np.exp(logs - logs.max()))
    width = math.sqrt(np.average((energies - mean) ** 2, weights=np.exp(logs - logs.max())))
    wanted, spread = sum(weak) - sum(abs(weight) for _, weight in terms), math.hypot(*weak)
    is_right = found["count"] == str(2 ** (1 + len(weak))) and (
        max(abs(mean - wanted), abs(width - spread)) < (found["bin_width"] or 0) / 3 + 0.05 * spread
    )
    words = f"levels at {mean:.1f} ± {width:.1f} for {wanted:.1f} ± {spread:.1f}"
    return Verdict(is_right, found["converged"], words)


def glass(run: Run, chance: random.Random) -> Verdict:
    """An ordinary spin glass, on which no alarm is due."""
    spins, degree = chance.choice([(60, 3), (40, 4), (22, 21)])
    pairs = chance.sample(list(itertools.combinations(range(spins), 2)), spins * degree // 2)
    text = as_text([(pair, chance.choice([1, -1]) * chance.choice([1, 1, 2, 7])) for pair in pairs])
    exact = run("count - --method exact", text)
    return (
        counted(run, text, exact["log_count"], chance) if exact else Verdict(False, False, "no exact count")
    )


def uniform_log_z(order: int, degree: int, coupling: float, field: float, beta: float) -> float:
    """The best ln Z among the solutions in which all messages are alike and that are no saddle, by Newton's method."""
    spin = np.array([1, -1])
    ups = np.arange(degree)[:, None, None]
    ways = np.array([math.comb(degree - 1, count) for count in range(degree)])[:, None, None]
    is_stable = spin[:, None] * (field + coupling * (spin + 2 * ups - degree + 1)) >= 0

    def step(logs: np.ndarray) -> tuple[np.ndarray, float]:
        """Weights are by a spin, and by the product of the other spins of a term."""
        sent = np.exp(np.append(logs, 0.0)).reshape(2, 2)
        even, odd = sent[0] + sent[1, ::-1], sent[0] - sent[1, ::-1]
        boltzmann = np.exp(beta * coupling * spin)
        joined = [boltzmann * (even ** (order - 1) + others * odd ** (order - 1)) / 2 for others in spin]
        got = np.array([[joined[other][own ^ other] for other in range(2)] for own in range(2)]).clip(1e-300)
        inner = ways * got[:, :1] ** ups * got[:, 1:] ** (degree - 1 - ups) * is_stable
        reply = np.exp(beta * field * spin)[:, None] * inner.sum(axis=0)
        term = (boltzmann * (even**order + spin * odd**order)).sum() / 2
        log_z = (
            np.log((reply * got).sum()) + degree / order * np.log(term) - degree * np.log((sent * got).sum())
        )
        return np.log(reply.ravel()[:3] / reply[1, 1]) - logs, log_z

    aligned = [(own, coupling * own**order, field * own) for own in (1, -1)]
    found = [beta * (degree / order * term + own) for _, term, own in aligned if degree * term + own >= 0]
    for logs in np.random.default_rng(0).normal(size=(40, 3)) * 2:
        for _ in range(40):
            residual, log_z = step(logs)
            jacobian = np.array([step(logs + 1e-6 * unit)[0] - residual for unit in np.eye(3)]).T / 1e-6
            if not np.isfinite(jacobian).all() or abs(np.linalg.det(jacobian)) < 1e-12:
                break
            if abs(residual).max() < 1e-9:
                found += [log_z] if np.linalg.det(-jacobian) > 0 else []
                break
            logs = logs - np.linalg.solve(jacobian, residual).clip(-1, 1)
    return max(found, default=math.nan)


def biased_ensemble(run: Run, chance: random.Random) -> Verdict:
    """Couplings of one sign in a field, at any order. They differ just enough to be sampled."""
    order, degree, coupling = (
        chance.choice([2, 2, 3, 4]),
        chance.choice([4, 5, 6, 8, 12]),
        chance.choice([1, -1]),
    )
    field, beta = (
        chance.choice([1, -1]) * (chance.randrange(degree - 2) + 0.5),
        chance.choice([0, 0, 0.05, 0.2]),
    )
    with np.errstate(all="ignore"):
        wanted = uniform_log_z(order, degree, coupling, field, beta)
    model = f"--order {order} --degree {degree} --couplings {coupling}:0.5,{coupling * 1.00001}:0.5 --field {field}"
    found = run(f"entropy {model} --beta {beta} --no-clusters --tolerance 1e-3 --budget 4")
    if not found or found["points"][0]["log_z"] is None:
        return Verdict(False, False, f"{model}: no point")
    point = found["points"][0]
    is_right = abs(point["log_z"] - wanted) <= ERRORS * point["log_z_error"] + 1e-4
    # Where replica symmetry fails the uniform solution is no answer, and saying so is right.
    is_right |= point["rs_stable"] is False
    return Verdict(is_right, point["converged"], f"{model} --beta {beta}: ln Z {point['log_z']} for {wanted}")


FAMILIES = [
    ferromagnets,
    beside_a_glass,
    hopfield,
    planted,
    planted_samples,
    one_hot,
    xorsat,
    two_phases,
    long_chain,
    glass,
    biased_ensemble,
]


def visit(run: Run, seeds: range) -> int:
    """Runs the families in turn, one problem for each seed. Prints the tally, and returns the confident misses."""
    names = ["right", "false alarms", "true alarms", "confident misses"]
    tally = {family: [0] * len(names) for family in FAMILIES}
    for seed in seeds:
        family = FAMILIES[seed % len(FAMILIES)]
        verdict = family(run, random.Random(seed))
        outcome = 1 - verdict.is_confident if verdict.is_right else 2 + verdict.is_confident
        tally[family][outcome] += 1
        if outcome:
            print(f"seed {seed}, {family.__name__}, among the {names[outcome]}: {verdict.words}", flush=True)
    totals = [sum(column) for column in zip(*tally.values(), strict=True)]
    for name, counts in [("", names), *((of.__name__, row) for of, row in tally.items()), ("all", totals)]:
        print(f"{name:16}" + "".join(f"{count:>18}" for count in counts))
    return totals[-1]
