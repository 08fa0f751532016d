//! Bound variables, against a twin that renames them all first and so needs no care.

use std::collections::{BTreeSet, HashMap};

use exprpack::algebra::Algebra;
use exprpack::rewrite::{Budget, Limits, Pattern, Theory, parse_rules};
use exprpack::text::Parser;
use exprpack::{Pool, Term};
use fastrand::Rng;

use crate::canon::canon;
use crate::common::doubling;
use crate::scale::on_a_small_stack;

/// The second is the name that a renamed x would like to have.
const NAMES: [&str; 4] = ["x", "x_1", "y", "z"];

/// A term whose scopes are plain to see.
#[derive(Clone)]
enum Twin {
    Variable(String),
    Pair(Box<[Twin; 2]>),
    /// `inside` has the variables bound, and `outside` has not.
    Binder {
        shape: usize,
        variables: [String; 2],
        inside: Box<[Twin; 2]>,
        outside: Box<Twin>,
    },
}

/// `A` and `B` are the variables, `U` and `V` are inside, and `W` is outside. With whether B is
/// used, and whether V is outside the scope of A.
const SHAPES: [(&str, bool, bool); 9] = [
    ("Sum(g(U, V), For(A, W, W))", false, false),
    ("Limit(g(U, V), For(A, W))", false, false),
    ("Integral(U, For(A, 0, V), For(B, W, 1))", true, true),
    ("Derivative(g(U, V), For(A, h(W), n), For(B, 0, n))", true, false),
    ("Where(U, B == W, A == V)", true, true),
    ("g(Fun(A, g(U, V)), W)", false, false),
    ("g(\"sympy.Lambda\"(Tuple(A, B), g(U, V)), W)", true, false),
    ("\"sympy.Subs\"(g(U, V), Tuple(A, B), Tuple(W, W))", true, false),
    ("\"sympy.ConditionSet\"(A, g(U, V), W)", false, false),
];

impl Twin {
    fn random(rng: &mut Rng, depth: u32) -> Self {
        let first = rng.usize(..NAMES.len());
        let variables = [first, first + rng.usize(1..4)].map(|at| NAMES[at % 4].to_owned());
        let (kind, shape) = (rng.u8(..5), rng.usize(..SHAPES.len()));
        let mut part = || Self::random(rng, depth - 1);
        match kind {
            _ if depth == 0 => Self::Variable(variables[0].clone()),
            0 => Self::Variable(variables[0].clone()),
            1 => Self::Pair([part(), part()].into()),
            _ => Self::Binder {
                shape,
                variables,
                inside: [part(), part()].into(),
                outside: part().into(),
            },
        }
    }

    /// The text, with `names` for free variables. With a `counter`, each bound one gets a new name.
    fn text(&self, names: &HashMap<String, String>, counter: &mut Option<usize>) -> String {
        let (shape, variables, inside, outside) = match self {
            Self::Variable(name) => return names.get(name).unwrap_or(name).clone(),
            Self::Pair(pair) => {
                return format!(
                    "g({}, {})",
                    pair[0].text(names, counter),
                    pair[1].text(names, counter)
                );
            }
            Self::Binder { shape, variables, inside, outside } => {
                (shape, variables, inside, outside)
            }
        };
        let (template, has_two, is_nested) = SHAPES[*shape];
        let [a, b] = variables.clone().map(|name| match counter {
            Some(count) => {
                *count += 1;
                format!("b{count}")
            }
            None => name,
        });
        let mut under_b = names.clone();
        under_b.extend(has_two.then(|| (variables[1].clone(), b.clone())));
        let mut under_both = under_b.clone();
        under_both.insert(variables[0].clone(), a.clone());
        let u = inside[0].text(&under_both, counter);
        let v = inside[1].text(if is_nested { &under_b } else { &under_both }, counter);
        let parts = [("A", a), ("B", b), ("U", u), ("V", v), ("W", outside.text(names, counter))];
        let fill = |word: &str| {
            parts.iter().find(|it| it.0 == word).map_or(word.into(), |it| it.1.clone())
        };
        let words = template.split_inclusive(|c: char| !c.is_alphabetic());
        words.map(|word| fill(&word[..word.len() - 1]) + &word[word.len() - 1..]).collect()
    }

    /// Reads back a term of the same shape as this, with whatever names and values it has.
    fn read<'p>(
        &self,
        term: Term<'p>,
        replaced: &HashMap<String, Self>,
        bound: &[&String],
    ) -> Self {
        let arg = |term: Term<'p>, at| term.as_call().unwrap().unwrap().arg(at).unwrap();
        let path = |steps: &[usize]| steps.iter().fold(term, |term, &at| arg(term, at));
        match self {
            Self::Variable(name) if !bound.contains(&name) && replaced.contains_key(name) => {
                replaced[name].read(term, &HashMap::new(), &[])
            }
            Self::Variable(_) => Self::Variable(term.to_string()),
            Self::Pair(pair) => {
                Self::Pair([0, 1].map(|at| pair[at].read(path(&[at]), replaced, bound)).into())
            }
            Self::Binder { shape, variables, inside, outside } => {
                let [a, b, u, v, w]: [&[usize]; 5] = match shape {
                    0 | 1 => [&[1, 0], &[1, 0], &[0, 0], &[0, 1], &[1, 1]],
                    2 => [&[1, 0], &[2, 0], &[0], &[1, 2], &[2, 1]],
                    3 => [&[1, 0], &[2, 0], &[0, 0], &[0, 1], &[1, 1, 0]],
                    4 => [&[2, 0], &[1, 0], &[0], &[2, 1], &[1, 1]],
                    5 => [&[0, 0], &[0, 0], &[0, 1, 0], &[0, 1, 1], &[1]],
                    6 => [&[0, 0, 0], &[0, 0, 1], &[0, 1, 0], &[0, 1, 1], &[1]],
                    7 => [&[1, 0], &[1, 1], &[0, 0], &[0, 1], &[2, 0]],
                    _ => [&[0], &[0], &[1, 0], &[1, 1], &[2]],
                };
                let (_, has_two, is_nested) = SHAPES[*shape];
                let under_b = [bound, &[&variables[1]][..usize::from(has_two)]].concat();
                let under_both = [&under_b[..], &[&variables[0]]].concat();
                let inside = [
                    inside[0].read(path(u), replaced, &under_both),
                    inside[1].read(
                        path(v),
                        replaced,
                        if is_nested { &under_b } else { &under_both },
                    ),
                ];
                Self::Binder {
                    shape: *shape,
                    variables: [a, b].map(|steps| path(steps).to_string()),
                    inside: inside.into(),
                    outside: outside.read(path(w), replaced, bound).into(),
                }
            }
        }
    }

    /// Equal for terms that differ only in the names of bound variables.
    fn renamed(&self, names: &HashMap<String, String>) -> String {
        self.text(names, &mut Some(0))
    }
}

#[test]
fn substitution_agrees_with_a_twin_that_renames_everything_first() {
    let (mut renamings, none) = (0, HashMap::new());
    for seed in 0..4000 {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        let parse = |twin: &Twin| pool.parse(&twin.text(&none, &mut None)).unwrap();
        let twin = Twin::random(rng, 3);
        let mut values = HashMap::new();
        for name in &NAMES[..rng.usize(1..=NAMES.len())] {
            let [a, b] = [(); 2].map(|()| Twin::random(rng, 0));
            values.insert(name.to_string(), if rng.bool() { a } else { Twin::Pair([a, b].into()) });
        }
        let pairs =
            Vec::from_iter(values.iter().map(|it| (pool.symbol(it.0).unwrap(), parse(it.1))));
        let ours = Algebra::new(&pool).subs(parse(&twin), &pairs).unwrap();

        let texts =
            values.iter().map(|(name, value)| (name.clone(), value.renamed(&none))).collect();
        let found = twin.read(ours, &values, &[]).renamed(&none);
        assert_eq!(found, twin.renamed(&texts), "{:#} with {pairs:?} gives {ours:#}", parse(&twin));
        renamings += usize::from(ours.to_string().contains("y_1"));

        let renamed = twin.renamed(&none);
        let words = renamed.split(|c: char| !c.is_alphanumeric() && c != '_');
        let free: BTreeSet<_> = words.filter(|word| NAMES.contains(word) || *word == "n").collect();
        let ours = Algebra::new(&pool).free_symbols(parse(&twin)).unwrap();
        assert_eq!(Vec::from_iter(ours.iter().map(Term::to_string)), Vec::from_iter(free));
    }
    assert!(renamings > 500, "{renamings}");
}

#[test]
fn substitution_as_mathematics() {
    let pool = Pool::new();
    for (text, old, new, expected) in [
        ("k + Sum(k, For(k, 1, k))", "k", "3", "3 + Sum(k, For(k, 1, 3))"),
        ("Sum(k*x, For(k, 1, 3))", "x", "k", "Sum(k_1*k, For(k_1, 1, 3))"),
        ("Sum(k, For(k, 1, x))", "x", "k", "Sum(k, For(k, 1, k))"),
        ("Integral(x*y, For(x))", "x", "z", "Integral(z*y, For(z))"),
        ("Integral(x*y, For(x))", "x", "y", "Integral(x*y, For(x, y))"),
        ("Derivative(x^3, For(x, x, 1))", "x", "2", "Derivative(x^3, For(x, 2, 1))"),
        ("f(1) + Derivative(f, 2)(y)", "f", "Fun(x, x^3*y)", "y + 6*y^2"),
        ("Derivative(f, 1)(2*y)", "f", "Sin", "cos(2*y)"),
        ("Fun(f, f(x)) + f(x)", "f", "g", "Fun(f, f(x)) + g(x)"),
    ] {
        let [term, old, new, expected] =
            [text, old, new, expected].map(|it| pool.parse(it).unwrap());
        assert_eq!(
            Algebra::new(&pool).subs(term, &[(old, new)]).unwrap(),
            canon(expected),
            "{text}"
        );
    }
}

#[test]
fn rules_keep_to_scopes() {
    const OUT: &str = "Sum(?c*f(?u), For(?k, ?a, ?b)) => ?c*Sum(f(?u), For(?k, ?a, ?b))";
    let pool = Pool::new();
    let (theory, budget) = (Theory::sums_and_products(&pool), Budget::default());
    let normal = |text| theory.normalize(&pool.parse(text).unwrap()).unwrap();
    for (rule, text, expected) in [
        ("x => 2", "x + Sum(x, For(x, 1, x))", Some("2 + Sum(x, For(x, 1, 2))")),
        ("y => x", "Sum(g(x, y), For(x, 1, 2))", Some("Sum(g(x_1, x), For(x_1, 1, 2))")),
        ("f(x) => 1", "Integral(f(x), For(x))", Some("Integral(1, For(x))")),
        ("y => x", "Integral(f(x), For(x))", None),
        ("x => 2", "Integral(f(x), For(x))", Some("Integral(f(x), For(x, 2))")),
        ("f(k) => 0", "Sum(f(k), For(k, 1, 2))", None),
        ("f(?x) => ?x", "Sum(f(x), For(x, 1, 2))", Some("Sum(x, For(x, 1, 2))")),
        (OUT, "Sum(c*f(k), For(k, 1, 2))", Some("c*Sum(f(k), For(k, 1, 2))")),
        (OUT, "Sum(k*f(k), For(k, 1, 2))", None),
        ("?c*Sum(?f, ?r) => Sum(g(?c, ?f), ?r)", "k*Sum(k, For(k, 1, 2))", None),
        (
            "?c*Sum(?f, ?r) => Sum(g(?c, ?f), ?r)",
            "c*Sum(k, For(k, 1, 2))",
            Some("Sum(g(c, k), For(k, 1, 2))"),
        ),
        ("g(?x) => Sum(h(?x, k), For(k, 1, 3))", "g(k)", None),
        ("Sum(k, For(k, 1, ?n)) => g(?n)", "Sum(k, For(k, 1, m))", Some("g(m)")),
        ("Integral(cos(?x), For(?x)) => sin(?x)", "Integral(cos(t), For(t))", Some("sin(t)")),
        ("d(?e, ?x) => 0 if free_of(?e, ?x)", "d(Sum(x, For(x, 1, 2)), x)", Some("0")),
        ("d(?e, ?x) => 0 if free_of(?e, ?x)", "d(Integral(x, For(x)), x)", None),
    ] {
        let rules = parse_rules(Parser::new(&pool), rule).unwrap();
        let result = Algebra::new(&pool).rewrite(normal(text), &rules, &theory, &budget).unwrap();
        assert_eq!(result, normal(expected.unwrap_or(text)), "{rule} on {text}");
    }
    let pattern = Pattern::new(&theory, &normal("g(?a, Sum(?a, For(?k, 1, 2)))")).unwrap();
    let count = |text| pattern.matches(&normal(text), &budget).count();
    assert_eq!(["g(c, Sum(c, For(k, 1, 2)))", "g(k, Sum(k, For(k, 1, 2)))"].map(count), [1, 0]);
}

#[test]
fn optimising_takes_no_bound_variable_for_a_free_one() {
    let pool = Pool::new();
    let rules = parse_rules(Parser::new(&pool), "sin(k) => 1").unwrap();
    let term = pool.parse("g(sin(k), Sum(sin(k), For(k, 1, 2)))").unwrap();
    let result = Algebra::new(&pool).optimize(term, &rules, Limits::default()).unwrap();
    assert_eq!(format!("{result:#}"), "g(1, Sum(sin(k), For(k, 1, 2)))");
}

#[test]
fn cost_follows_nodes_under_binders() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        let (algebra, parse) = (Algebra::new(&pool), |text: &str| pool.parse(text).unwrap());
        let (sum, range, [x, k]) = (parse("Sum"), parse("For(k, 1, k)"), ["x", "k"].map(parse));
        let nested =
            (0..50_000).fold(parse("k*x"), |body, _| pool.call(sum, &[body, range]).unwrap());
        assert_eq!(algebra.free_symbols(nested).unwrap(), [k, x]);
        assert_eq!(algebra.free_symbols(algebra.subs(nested, &[(x, k)]).unwrap()).unwrap(), [k]);
        assert_eq!(algebra.free_symbols(algebra.diff(nested, x).unwrap()).unwrap(), [k]);

        let shared = pool.call(sum, &[doubling(&pool, 200)[200], range]).unwrap();
        assert!(pool.size(&[algebra.subs(shared, &[(x, k)]).unwrap()]).unwrap().nodes < 700);
        assert!(pool.size(&[algebra.diff(shared, x).unwrap()]).unwrap().nodes < 1500);
    });
}
