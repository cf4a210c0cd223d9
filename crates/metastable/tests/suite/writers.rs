//! A writer for each format, from its description. None shares code with the readers.

use metastable::Objective::{self, Ising, Maxcut, Maxsat, Physics, Qubo};

/// Weights are in hundredths, and spins are numbered from 0.
#[derive(Clone, Debug)]
pub struct Problem {
    pub spins: usize,
    /// Each pair once, with the lower spin first.
    pub bonds: Vec<(usize, usize, i64)>,
    pub fields: Vec<i64>,
    pub offset: i64,
}

/// How people save the same rows.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub separator: &'static str,
    pub spelling: Spelling,
}

#[derive(Clone, Copy, Debug)]
pub enum Spelling {
    Plain,
    Exponent,
    /// As `numpy.savetxt` prints a double.
    Full,
    /// A float32, printed as a double.
    Widened,
    DecimalComma,
}

impl Style {
    pub fn number(&self, hundredths: i64) -> String {
        let value = hundredths as f64 / 100.0;
        match self.spelling {
            Spelling::Exponent => format!("{hundredths}E-02"),
            Spelling::Full => format!("{value:.18e}"),
            Spelling::Widened => format!("{}", f64::from(value as f32)),
            Spelling::DecimalComma if self.separator == ";" => format!("{value}").replace('.', ","),
            _ => format!("{value}"),
        }
    }

    fn row(&self, cells: impl IntoIterator<Item = impl ToString>) -> String {
        cells.into_iter().map(|cell| cell.to_string()).collect::<Vec<_>>().join(self.separator) + "\n"
    }

    fn triples(&self, terms: &[(usize, usize, i64)], label: fn(usize) -> String) -> String {
        terms.iter().map(|&(i, j, weight)| self.row([label(i), label(j), self.number(weight)])).collect()
    }
}

impl Problem {
    /// As much of it as a format `holds`.
    pub fn within(&self, holds: Holds) -> Self {
        let weight = |weight: i64| if holds == Holds::Edges { 100 } else { weight };
        Self {
            spins: self.spins,
            bonds: self.bonds.iter().map(|&(i, j, bond)| (i, j, weight(bond))).collect(),
            fields: self.fields.iter().map(|field| field * i64::from(holds >= Holds::Fields)).collect(),
            offset: self.offset * i64::from(holds >= Holds::Offset),
        }
    }

    /// The fields as pairs of one spin, and then the bonds.
    fn terms(&self) -> Vec<(usize, usize, i64)> {
        let fields = self.fields.iter().enumerate().filter(|(_, field)| **field != 0);
        fields.map(|(spin, &field)| (spin, spin, field)).chain(self.bonds.clone()).collect()
    }

    /// One triangle of the symmetric matrix Q of xᵀQx.
    fn halved(&self) -> Vec<(usize, usize, i64)> {
        self.terms()
            .into_iter()
            .map(|(i, j, weight)| (i, j, if i == j { weight } else { weight / 2 }))
            .collect()
    }

    fn matrix(&self, is_symmetric: bool) -> Vec<Vec<i64>> {
        let mut matrix = vec![vec![0; self.spins]; self.spins];
        for (i, j, weight) in self.terms() {
            matrix[j][i] = if is_symmetric { weight } else { 0 };
            matrix[i][j] = weight;
        }
        matrix
    }

    fn each_spin(&self, write: impl Fn(usize) -> String, between: &str) -> String {
        (0..self.spins).map(write).collect::<Vec<_>>().join(between)
    }

    fn each_bond(&self, write: impl Fn(usize, usize, i64) -> String, between: &str) -> String {
        self.bonds.iter().map(|&(i, j, weight)| write(i, j, weight)).collect::<Vec<_>>().join(between)
    }
}

/// What a format can hold.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Holds {
    Edges,
    Weights,
    Fields,
    Offset,
}

#[derive(Clone, Copy)]
pub struct Writer {
    pub format: &'static str,
    pub name: &'static str,
    pub objective: Objective,
    pub states_objective: bool,
    pub holds: Holds,
    /// Whether a spreadsheet's separators may stand in it.
    pub has_columns: bool,
    pub label: fn(usize) -> String,
    pub write: fn(&Problem, Style) -> Vec<u8>,
}

fn from_0(spin: usize) -> String {
    spin.to_string()
}

fn from_1(spin: usize) -> String {
    (spin + 1).to_string()
}

fn named(spin: usize) -> String {
    format!("x{spin}")
}

fn site(spin: usize) -> String {
    format!("({}, {})", spin / 3, spin % 3)
}

fn headed(
    problem: &Problem,
    style: Style,
    terms: &[(usize, usize, i64)],
    label: fn(usize) -> String,
) -> String {
    style.row([problem.spins, terms.len()]) + &style.triples(terms, label)
}

fn rows(problem: &Problem, style: Style, is_symmetric: bool) -> String {
    let row = |row: &Vec<i64>| style.row(row.iter().map(|&entry| style.number(entry)));
    problem.matrix(is_symmetric).iter().map(row).collect()
}

fn labelled_rows(problem: &Problem, style: Style) -> String {
    let rows = rows(problem, style, true);
    let corner = if style.separator.trim().is_empty() { vec![] } else { vec![String::new()] };
    let body = rows.lines().enumerate().map(|(spin, row)| style.row([&named(spin), row]));
    style.row(corner.into_iter().chain((0..problem.spins).map(named))) + &body.collect::<String>()
}

fn bracketed(problem: &Problem, style: Style, comma: &str) -> String {
    let rows = rows(problem, Style { separator: if comma.is_empty() { " " } else { ", " }, ..style }, false);
    format!("[[{}]]\n", rows.trim_end().replace('\n', &format!("]{comma}\n [")))
}

fn npy(problem: &Problem, style: Style) -> Vec<u8> {
    let (is_single, size) = (matches!(style.spelling, Spelling::Widened), problem.spins);
    let kind = if is_single { "<f4" } else { ">f8" };
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({size}, {size}), }}");
    let mut bytes = [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes()].concat();
    for entry in problem.matrix(true).concat().into_iter().map(|entry| entry as f64 / 100.0) {
        bytes.extend(if is_single {
            (entry as f32).to_le_bytes().to_vec()
        } else {
            entry.to_be_bytes().into()
        });
    }
    bytes
}

fn qbsolv(problem: &Problem, style: Style) -> String {
    let (terms, bonds) = (problem.terms(), problem.bonds.len());
    format!(
        "c offset : {}\np qubo 0 {} {} {bonds}\n",
        style.number(problem.offset),
        problem.spins,
        terms.len() - bonds
    ) + &style.triples(&terms, from_0)
}

fn metis(problem: &Problem, style: Style) -> String {
    let matrix = problem.matrix(true);
    let neighbours = |spin: usize| {
        let bonds = matrix[spin].iter().enumerate().filter(|(_, weight)| **weight != 0);
        style.row(bonds.flat_map(|(other, &weight)| [from_1(other), style.number(weight)]))
    };
    format!("{} {} 001\n{}", problem.spins, problem.bonds.len(), problem.each_spin(neighbours, ""))
}

fn graph6(problem: &Problem) -> Vec<u8> {
    let matrix = &problem.matrix(true);
    let bits: Vec<_> = (0..problem.spins).flat_map(|j| (0..j).map(move |i| matrix[i][j] != 0)).collect();
    let sextet =
        |bits: &[bool]| bits.iter().enumerate().map(|(at, &bit)| u8::from(bit) << (5 - at)).sum::<u8>();
    [problem.spins as u8].into_iter().chain(bits.chunks(6).map(sextet)).map(|value| value + 63).collect()
}

fn lp(problem: &Problem, style: Style) -> String {
    let signed =
        |weight: i64| format!("{} {}", if weight < 0 { '-' } else { '+' }, style.number(weight.abs()));
    format!(
        "\\ A model\nMinimize\n obj: {} {} + [ {} ] / 2\nSubject To\nBinaries\n {}\nEnd\n",
        problem.each_spin(|spin| format!("{} x{spin}", signed(problem.fields[spin])), " "),
        signed(problem.offset),
        problem.each_bond(|i, j, weight| format!("{} x{i} * x{j}", signed(2 * weight)), "\n "),
        problem.each_spin(named, " ")
    )
}

/// Pyomo writes a word a line, and puts the offset on a variable that a constraint fixes.
fn pyomo(problem: &Problem, style: Style) -> String {
    let signed = |weight: i64| format!("{}{}", if weight < 0 { "" } else { "+" }, style.number(weight));
    format!(
        "\\* Source Pyomo model name=a *\\\n\nmin \no:\n{} ONE_VAR_CONSTANT\n{}+ [\n{}] / 2\n\ns.t.\n\n\
         c_e_ONE_VAR_CONSTANT:\n+1 ONE_VAR_CONSTANT\n= 1\n\nbounds\n{}binary\n{}\nend\n",
        signed(problem.offset),
        problem.each_spin(|spin| format!("{} x{spin}\n", signed(problem.fields[spin])), ""),
        problem.each_bond(|i, j, weight| format!("{} x{i} * x{j}\n", signed(2 * weight)), ""),
        problem.each_spin(|spin| format!("   0 <= x{spin} <= 1\n"), ""),
        problem.each_spin(named, "\n")
    )
}

/// Each field `h x` is written as `h - h ~x`, and so the constant goes on a pair `x + ~x`.
fn opb(problem: &Problem, style: Style) -> String {
    let constant = style.number(problem.offset + problem.fields.iter().sum::<i64>());
    format!(
        "* #variable= {} #constraint= 0\nmin: {constant} x1 {constant} ~x1 {}\n{};\n",
        problem.spins,
        problem.each_spin(|spin| format!("{} ~x{}", style.number(-problem.fields[spin]), spin + 1), " "),
        problem.each_bond(|i, j, weight| format!("{} x{} x{}", style.number(weight), i + 1, j + 1), " ")
    )
}

/// The first field is the default, which the others override.
fn qplib(problem: &Problem, style: Style) -> String {
    let (spins, bonds) = (problem.spins, problem.bonds.len());
    let field = |spin: usize| style.row([from_1(spin), style.number(problem.fields[spin])]);
    format!(
        "! a model\nA\nQBN\nminimize\n{spins} # variables\n{bonds} # quadratic terms\n{}{} # default\n{}\n{}{} # constant\n1.0E+30\n",
        problem.each_bond(|i, j, weight| style.row([from_1(j), from_1(i), style.number(2 * weight)]), ""),
        style.number(problem.fields[0]),
        spins - 1,
        (1..spins).map(field).collect::<String>(),
        style.number(problem.offset)
    )
}

fn pauli(problem: &Problem, style: Style) -> String {
    let row = |(i, j, weight): (usize, usize, i64)| {
        let letters = (0..problem.spins).rev().map(|spin| if spin == i || spin == j { 'Z' } else { 'I' });
        style.row([letters.collect(), style.number(weight)])
    };
    problem.terms().into_iter().chain([(usize::MAX, usize::MAX, problem.offset)]).map(row).collect()
}

fn dimod(problem: &Problem, style: Style) -> String {
    format!(
        r#"{{"type": "BinaryQuadraticModel", "version": {{"bqm_schema": "3.0.0"}}, "variable_labels": [{}],
        "variable_type": "BINARY", "offset": {}, "linear_biases": [{}], "quadratic_biases": [{}],
        "quadratic_head": [{}], "quadratic_tail": [{}]}}"#,
        problem.each_spin(|spin| format!("\"x{spin}\""), ", "),
        style.number(problem.offset),
        problem.each_spin(|spin| style.number(problem.fields[spin]), ", "),
        problem.each_bond(|_, _, weight| style.number(weight), ", "),
        problem.each_bond(|i, _, _| from_0(i), ", "),
        problem.each_bond(|_, j, _| from_0(j), ", ")
    )
}

fn bqpjson(problem: &Problem, style: Style) -> String {
    let half = |weight: i64| style.number(weight / 2);
    format!(
        r#"{{"id": 0, "scale": 2.0, "offset": {}, "variable_domain": "spin", "variable_ids": [{}],
        "linear_terms": [{}], "quadratic_terms": [{}]}}"#,
        half(problem.offset),
        problem.each_spin(from_1, ", "),
        problem.each_spin(
            |spin| format!(r#"{{"id": {}, "coeff": {}}}"#, spin + 1, half(problem.fields[spin])),
            ", "
        ),
        problem.each_bond(
            |i, j, w| format!(r#"{{"id_tail": {}, "id_head": {}, "coeff": {}}}"#, i + 1, j + 1, half(w)),
            ", "
        )
    )
}

fn node_link(problem: &Problem, style: Style) -> String {
    format!(
        r#"{{"directed": false, "multigraph": false, "graph": {{}}, "nodes": [{}], "edges": [{}]}}"#,
        problem.each_spin(
            |spin| format!(r#"{{"field": {}, "id": "x{spin}"}}"#, style.number(problem.fields[spin])),
            ", "
        ),
        problem.each_bond(
            |i, j, w| format!(r#"{{"J": {}, "source": "x{i}", "target": "x{j}"}}"#, style.number(w)),
            ",\n"
        )
    )
}

fn gml(problem: &Problem, style: Style) -> String {
    let node =
        |spin| format!("  node [ id {spin} label \"x{spin}\" h {} ]\n", style.number(problem.fields[spin]));
    let edge = |i, j, w| format!("  edge [\n source {i}\n target {j}\n value {}\n ]\n", style.number(w));
    format!(
        "Creator \"a [ tool\"\ngraph [\n{}{}]\n",
        problem.each_spin(node, ""),
        problem.each_bond(edge, "")
    )
}

fn graphml(problem: &Problem, style: Style) -> String {
    let node = |spin| {
        format!("<node id='x{spin}'><data key='d0'>{}</data></node>", style.number(problem.fields[spin]))
    };
    let edge = |i, j, w| {
        format!("<edge source='x{i}' target='x{j}'><data key='d1'>{}</data></edge>", style.number(w))
    };
    format!(
        "<?xml version='1.0'?>\n<graphml><key id='d0' for='node' attr.name='field' attr.type='double'/>\n\
         <key id='d1' for='edge' attr.name='weight' attr.type='double'/>\n\
         <graph edgedefault='undirected'>{}{}</graph></graphml>",
        problem.each_spin(node, "\n"),
        problem.each_bond(edge, "\n")
    )
}

fn pajek(problem: &Problem, style: Style) -> String {
    let vertices = problem.each_spin(|spin| format!("{} \"x{spin}\"\n", spin + 1), "");
    format!("*Vertices {}\n{vertices}*Edges\n{}", problem.spins, style.triples(&problem.bonds, from_1))
}

#[rustfmt::skip]
pub fn writers() -> Vec<Writer> {
    use Holds::*;
    let of = |format, objective, holds, label, write| Writer {
        format, name: "", objective, states_objective: true, holds, has_columns: false, label, write,
    };
    let unstated = |writer| Writer { states_objective: false, ..writer };
    let table = |writer| Writer { has_columns: true, ..writer };
    let called = |name, writer| Writer { name, ..writer };
    vec![
        table(of("metastable", Ising, Offset, named, |p, s| {
            let offset = s.number(p.offset);
            format!("# objective: ising\n# offset: {offset}\n{}", s.triples(&p.terms(), named)).into()
        })),
        unstated(of("triples", Physics, Fields, from_1, |p, s| s.triples(&p.terms(), from_1).into())),
        table(unstated(of("edges", Physics, Weights, named, |p, s| {
            let row = |i, j, w| s.row([s.number(w), named(j), named(i), "1999".into()]);
            (s.row(["sign", "target", "source", "year"]) + &p.each_bond(row, "")).into()
        }))),
        table(unstated(of("edges", Maxcut, Edges, from_0, |p, s| {
            p.each_bond(|i, j, _| s.row([i, j]) + &s.row([j, i]), "").into()
        }))),
        unstated(of("edges", Physics, Weights, site, |p, s| {
            p.each_bond(|i, j, w| format!("{} {} {{'weight': {}}}\n", site(i), site(j), s.number(w)), "").into()
        })),
        table(unstated(of("rudy", Ising, Fields, from_1, |p, s| headed(p, s, &p.terms(), from_1).into()))),
        table(called("a.mc", of("rudy", Maxcut, Weights, from_1, |p, s| headed(p, s, &p.bonds, from_1).into()))),
        called("a.qh", of("qubist", Ising, Fields, from_0, |p, s| headed(p, s, &p.terms(), from_0).into())),
        called("a.sparse", of("sparse", Qubo, Fields, from_1, |p, s| headed(p, s, &p.halved(), from_1).into())),
        of("qoblib", Qubo, Offset, from_1, |p, s| {
            format!("# ObjectiveOffset {}\n{}", s.number(p.offset), headed(p, s, &p.halved(), from_1)).into()
        }),
        of("bqp", Qubo, Fields, from_1, |p, s| format!("1\n{}", headed(p, s, &p.halved(), from_1)).into()),
        of("qbsolv", Qubo, Offset, from_0, |p, s| qbsolv(p, s).into()),
        table(of("dimod-coo", Ising, Fields, from_0, |p, s| {
            format!("# vartype=SPIN\n{}", s.triples(&p.terms(), from_0)).into()
        })),
        of("spin-glass-server", Physics, Weights, from_1, |p, s| {
            format!("type: sk\nsize: {}\nname: a\n\n{}", p.spins, s.triples(&p.bonds, from_1)).into()
        }),
        unstated(of("dimacs", Maxcut, Edges, from_1, |p, s| {
            let edges = p.each_bond(|i, j, _| s.row(["e".into(), from_1(j), from_1(i)]), "");
            format!("c a graph\np edge {} {}\n{edges}", p.spins, p.bonds.len()).into()
        })),
        unstated(of("konect", Physics, Weights, from_1, |p, s| {
            let row = |i, j, w| s.row([from_1(i), from_1(j), s.number(w), "1262304000".into()]);
            format!("% sym signed\n{}", p.each_bond(row, "")).into()
        })),
        called("a.graph", unstated(of("metis", Maxcut, Weights, from_1, |p, s| metis(p, s).into()))),
        unstated(of("graph6", Maxcut, Edges, from_0, |p, _| graph6(p))),
        unstated(of("matrix-market", Qubo, Fields, from_1, |p, s| {
            let (terms, banner) = (p.halved(), "%%MatrixMarket matrix coordinate real symmetric");
            format!("{banner}\n{}{}", s.row([p.spins, p.spins, terms.len()]), s.triples(&terms, from_1)).into()
        })),
        table(unstated(of("matrix", Physics, Fields, from_0, |p, s| rows(p, s, true).into()))),
        table(unstated(of("matrix", Qubo, Fields, from_0, |p, s| rows(p, s, false).into()))),
        table(unstated(of("matrix", Ising, Fields, from_0, |p, s| (s.row([p.spins]) + &rows(p, s, true)).into()))),
        table(unstated(of("matrix", Ising, Fields, named, |p, s| labelled_rows(p, s).into()))),
        unstated(of("matrix", Qubo, Fields, from_0, |p, s| bracketed(p, s, "").into())),
        unstated(of("matrix", Ising, Fields, from_0, |p, s| bracketed(p, s, ",").into())),
        called("a.npy", unstated(of("matrix", Physics, Fields, from_0, npy))),
        unstated(of("printed", Qubo, Fields, named, |p, s| {
            let entry = |&(i, j, w): &(usize, usize, i64)| format!("('x{i}', 'x{j}'): {}", s.number(w));
            format!("{{{}}}", p.terms().iter().map(entry).collect::<Vec<_>>().join(",\n ")).into()
        })),
        unstated(of("printed", Physics, Weights, site, |p, s| {
            p.each_bond(|i, j, w| format!("({}, {}, {})\n", site(i), site(j), s.number(w)), "").into()
        })),
        of("cnf", Maxsat, Fields, from_1, |p, s| {
            let clause = |&(i, j, w): &(usize, usize, i64)| match i == j {
                true => s.row([s.number(w), from_1(i), "0".into()]),
                false => s.row([s.number(w), "x".into(), from_1(j)]) + &s.row([from_1(i), "0".into()]),
            };
            format!("c{{\nc \"a\": 1,\nc}}\nc----\np wcnf {} {}\n{}", p.spins, p.terms().len(), p.terms().iter().map(clause).collect::<String>()).into()
        }),
        of("lp", Qubo, Offset, named, |p, s| lp(p, s).into()),
        of("lp", Qubo, Offset, named, |p, s| pyomo(p, s).into()),
        of("opb", Qubo, Offset, |spin| named(spin + 1), |p, s| opb(p, s).into()),
        of("qplib", Qubo, Offset, from_1, |p, s| qplib(p, s).into()),
        table(of("pauli", Ising, Offset, from_0, |p, s| pauli(p, s).into())),
        called("a.qpbo", of("qpbo", Qubo, Fields, from_1, |p, s| headed(p, s, &p.halved(), from_1).into())),
        called("a.qpbo", of("qpbo", Ising, Fields, from_1, |p, s| format!("-{}", headed(p, s, &p.halved(), from_1)).into())),
        table(unstated(of("rudy", Physics, Weights, from_1, |p, s| {
            let row = |i, j, w| s.triples(&[(i, j, w), (j, i, w)], from_1);
            (s.row([p.spins, p.bonds.len()]) + &p.each_bond(row, "")).into()
        }))),
        table(unstated(of("printed", Qubo, Fields, from_0, |p, s| {
            let row = |&(i, j, w): &(usize, usize, i64)| s.row([format!("\"({i}, {j})\""), s.number(w)]);
            (s.row(["pair", "value"]) + &p.terms().iter().map(row).collect::<String>()).into()
        }))),
        unstated(of("printed", Ising, Offset, named, |p, s| {
            let fields = p.each_spin(|spin| format!("('x{spin}',): {}", s.number(p.fields[spin])), ", ");
            let bonds = p.each_bond(|i, j, w| format!("frozenset({{'x{j}', 'x{i}'}}): {}", s.number(w)), ", ");
            format!("{{{fields}, {bonds}, (): {}}}", s.number(p.offset)).into()
        })),
        of("dimod-json", Qubo, Offset, named, |p, s| dimod(p, s).into()),
        of("bqpjson", Ising, Offset, from_1, |p, s| bqpjson(p, s).into()),
        unstated(of("node-link", Physics, Fields, named, |p, s| node_link(p, s).into())),
        unstated(of("gml", Physics, Fields, named, |p, s| gml(p, s).into())),
        unstated(of("graphml", Ising, Fields, named, |p, s| graphml(p, s).into())),
        unstated(of("pajek", Maxcut, Weights, named, |p, s| pajek(p, s).into())),
    ]
}
