//! Derivatives, against finite differences.

use exprpack::algebra::{Algebra, SparseMatrix};
use exprpack::formats::Importer;
use exprpack::{Builtin, Pool, Term, TermMap};
use fastrand::Rng;

use crate::canon::canon;
use crate::common::formulas::{VARIABLES, close, evaluate, formula, point};
use crate::common::{Folder, corpus, doubling};
use crate::scale::on_a_small_stack;

fn diff<'p>(term: Term<'p>, variable: &str) -> exprpack::Result<Term<'p>> {
    Algebra::new(term.pool()).diff(term, term.pool().parse(variable).unwrap())
}

/// Compares the derivative by `x` with a central difference, where two step sizes agree on that.
fn agrees_numerically(term: Term<'_>, [x, y, z]: [f64; 3]) -> bool {
    let at = |term, x| evaluate(&[term], &point(Term::pool(term), [x, y, z]))[0];
    let [coarse, fine] =
        [1e-4, 1.3e-6].map(|step| (at(term, x + step) - at(term, x - step)) / (2.0 * step));
    let derivative = diff(term, "x").unwrap();
    let comparable =
        close(coarse, fine, 1e-6) && at(term, x).abs() < 1e4 && !at(derivative, x).is_nan();
    assert!(
        !comparable || close(at(derivative, x), fine, 1e-5),
        "{term:#} gives {derivative:#}, not {fine}, at {x}, {y}, {z}"
    );
    comparable
}

#[test]
fn every_function_agrees_with_finite_differences() {
    let pool = Pool::new();
    let functions = "sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asec acsc \
                     asinh acosh atanh acoth asech acsch exp log log2 log10 sqrt abs sign floor";
    let others = [
        "x^x",
        "y^x",
        "atan2(x^2, y*x + 1)",
        "Mod(7*x, x + 1)",
        "min(x^2, 1 - x)",
        "max(x, y, x^3, -x)",
        "x/(1 + x^2)",
        "Cases(Case(x^2, x < 0), Case(y, x < 1), Case(3*x, Otherwise))",
    ];
    for text in
        functions.split(' ').map(|name| format!("{name}(y*x)")).chain(others.map(String::from))
    {
        let compared = [-2.1, -0.4, 0.3, 0.8, 1.9]
            .into_iter()
            .filter(|&x| agrees_numerically(pool.parse(&text).unwrap(), [x, 0.7, 0.0]));
        assert!(compared.count() > 0, "{text}");
    }
}

#[test]
fn random_formulas_agree_with_finite_differences() {
    let compared = (0..10_000).filter(|&seed| {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        agrees_numerically(
            formula(&pool, rng, 4, seed % 3 == 0),
            [(); 3].map(|()| 2.0 * rng.f64() - 0.3),
        )
    });
    assert!(compared.count() > 7000);
}

#[test]
fn derivatives_as_mathematics() {
    let pool = Pool::new();
    for (text, variable, expected) in [
        ("x^3 + 2*x*y + y", "x", "3*x^2 + 2*y"),
        ("f(x^2)", "x", "2*x*Derivative(f, 1)(x^2)"),
        ("Derivative(f, 1, 0)(x, x*y)", "y", "x*Derivative(f, 1, 1)(x, x*y)"),
        ("t*x(t)^2 + Derivative(x, 1)(t)", "x(t)", "2*t*x(t)"),
        ("x(t)^2", "t", "2*x(t)*Derivative(x, 1)(t)"),
        ("sin(a + b)*a", "a + b", "a*cos(a + b)"),
        ("[x*y, [1, x^2]]", "x", "[y, [0, 2*x]]"),
        ("max(x, 0)", "x", "Cases(Case(1, x > 0), Case(0, x < 0), Case(1/2, Otherwise))"),
        (
            "Erf(x) + LogGamma(x) + NumberE^x",
            "x",
            "2*exp(-x^2)/sqrt(pi) + DigammaFunction(x) + NumberE^x",
        ),
        ("Sum(k, For(k, 1, n)) + x", "x", "1"),
        ("Sum(x^k, For(k, 1, n))", "x", "Sum(k*x^(k - 1), For(k, 1, n))"),
        ("Sum(k, For(k, 1, n))", "n", "Derivative(Sum(k, For(k, 1, n)), For(n, n, 1))"),
        ("Integral(f(t), For(t, x, x^2))", "x", "2*x*f(x^2) - f(x)"),
        ("Where(y^2, y == x)", "x", "Derivative(Where(y^2, y == x), For(x, x, 1))"),
        ("Where(y^2, y == x)", "y", "0"),
        ("abs(x)", "x", "Re(sign(x))"),
    ] {
        assert_eq!(
            diff(pool.parse(text).unwrap(), variable).unwrap(),
            canon(pool.parse(expected).unwrap()),
            "{text}"
        );
    }
    for (text, variable, cause) in [
        ("f(x)", "f", "its head"),
        ("x", "2", "cannot be a variable"),
        ("f([x])", "x", "number is needed"),
        ("x*y", "[x, y]", "jacobian"),
        ("x == y", "x", "lhs - rhs"),
        ("Fun(y, x*y)", "x", "not a function"),
    ] {
        assert!(
            diff(pool.parse(text).unwrap(), variable).unwrap_err().to_string().contains(cause),
            "{text}"
        );
    }
}

#[test]
fn a_jacobian_holds_each_derivative_whatever_the_threads_and_the_other_rows() {
    for seed in 0..1500 {
        let (pool, rng) = (Pool::new(), &mut Rng::with_seed(seed));
        let (algebra, variables) =
            (Algebra::new(&pool), VARIABLES.map(|name| pool.symbol(name).unwrap()));
        // With every subterm as a row, every gradient is shared.
        let top = formula(&pool, rng, 4, seed % 2 == 0);
        let rows = crate::common::subterms(&[top]);
        let jacobian = algebra.jacobian(&rows, &variables).unwrap();
        assert_eq!(algebra.threads(3).jacobian(&rows, &variables).unwrap(), jacobian);
        assert_eq!(SparseMatrix::from_term(jacobian.to_term(&pool).unwrap()).unwrap(), jacobian);
        for (col, name) in VARIABLES.iter().enumerate() {
            let alone = diff(top, name).unwrap();
            assert_eq!(
                jacobian.get(rows.len() - 1, col).unwrap_or(pool.atom(0).unwrap()),
                alone,
                "{top:#}"
            );
            assert_eq!(canon(alone), alone, "{top:#}");
        }
    }
}

#[test]
fn a_hessian_is_sparse_and_symmetric() {
    let pool = Pool::new();
    let variables = ["x", "y", "z"].map(|name| pool.symbol(name).unwrap());
    let hessian =
        Algebra::new(&pool).hessian(pool.parse("x^2*y + z").unwrap(), &variables).unwrap();
    assert_eq!(
        format!("{:#}", hessian.to_term(&pool).unwrap()),
        "SparseMatrix(3, 3, [0, 0, 1], [0, 1, 0], [2*y, 2*x, 2*x])"
    );
    assert!(
        Algebra::new(&pool)
            .jacobian(&variables, &[variables[0]; 2])
            .unwrap_err()
            .to_string()
            .contains("twice")
    );
}

#[test]
fn cost_follows_nodes_and_entries() {
    on_a_small_stack(|| {
        const SIZE: usize = 100_000;
        let pool = Pool::new();
        let x = pool.symbol("x").unwrap();
        let nested = (0..SIZE).fold(x, |inner, _| pool.apply(Builtin::Sin, &[inner]).unwrap());
        assert_eq!(diff(nested, "x").unwrap().as_call().unwrap().unwrap().arity(), SIZE);
        assert!(pool.nodes_in_memory() < 2 * SIZE + 100);

        let shared = Algebra::new(&pool).threads(2).jacobian(&doubling(&pool, 200), &[x]).unwrap();
        assert!(pool.size(&[shared.to_term(&pool).unwrap()]).unwrap().nodes < 1500);

        // Rows times columns would be ten billion.
        let variables: Vec<_> = (0..SIZE).map(|n| pool.symbol(&format!("u{n}")).unwrap()).collect();
        let mut rows: Vec<_> =
            variables.windows(2).map(|pair| pool.apply(Builtin::Mul, pair).unwrap()).collect();
        rows.push(
            variables
                .iter()
                .copied()
                .reduce(|left, right| pool.apply(Builtin::Sub, &[left, right]).unwrap())
                .unwrap(),
        );
        assert_eq!(
            Algebra::new(&pool).jacobian(&rows, &variables).unwrap().entries.len(),
            3 * SIZE - 2
        );
    });
}

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn the_bcr_jacobian_agrees_with_finite_differences() {
    let (pool, mut rng) = (Pool::new(), Rng::with_seed(5));
    let imported = Importer::new(&pool).prefix("").read(corpus("networks/bcr.net")).unwrap();
    let list = |name: &str| -> Vec<_> {
        imported
            .named
            .iter()
            .find(|named| named.0 == name)
            .unwrap()
            .1
            .as_call()
            .unwrap()
            .unwrap()
            .args()
            .collect()
    };
    let (rhs, states) = (list("rhs"), list("states"));
    let jacobian = Algebra::new(&pool).jacobian(&rhs, &states).unwrap();
    assert_eq!((jacobian.rows, jacobian.cols, jacobian.entries.len()), (1122, 1122, 31_369));

    // Values of one size keep small entries from drowning in the rounding of large ones.
    let mut values = TermMap::new(&pool);
    list("parameters")
        .into_iter()
        .chain(list("states"))
        .for_each(|symbol| _ = values.insert(symbol, 0.5 + rng.f64()));
    let entries =
        evaluate(&jacobian.entries.iter().map(|entry| entry.2).collect::<Vec<_>>(), &values);
    let mut dense = vec![vec![0.0; 1122]; 1122];
    jacobian
        .entries
        .iter()
        .zip(entries)
        .for_each(|(&(row, col, _), value)| dense[col][row] = value);
    for (&state, column) in states.iter().zip(dense) {
        let [above, below] = [0.01, -0.01].map(|step| {
            let mut moved = values.clone();
            *moved.get_mut(state).unwrap() += step;
            evaluate(&rhs, &moved)
        });
        assert!(
            (0..1122).all(|row| close(column[row], (above[row] - below[row]) / 0.02, 1e-8)),
            "{state}"
        );
    }
}

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn a_second_process_gets_the_bcr_jacobian_without_computing() {
    let folder = Folder::new();
    folder.ok(&["import", "s", corpus("networks/bcr.net").to_str().unwrap()]);
    let report = folder.json(&["jacobian", "@bcr/rhs", "@bcr/states", "--store", "s"]);
    assert_eq!([&report["rows"], &report["cols"], &report["nnz"]], [1122, 1122, 31_369]);

    let store = exprpack::Store::open_read_only(folder.path("s")).unwrap();
    let list = |name| -> Vec<_> {
        store.get(name).unwrap().unwrap().as_call().unwrap().unwrap().args().collect()
    };
    let recorded =
        Algebra::with_store(&store).jacobian(&list("bcr/rhs"), &list("bcr/states")).unwrap();
    assert_eq!(
        recorded.to_term(store.pool()).unwrap().address().unwrap().to_string(),
        report["address"]
    );
    assert_eq!(store.pool().nodes_in_memory(), 0);
    // Computing makes monomials that the result does not keep, so it would have shown.
    assert_eq!(
        Algebra::new(store.pool()).jacobian(&list("bcr/rhs"), &list("bcr/states")).unwrap(),
        recorded
    );
    assert!(store.pool().nodes_in_memory() > 0);
}

#[test]
fn a_canonical_jacobian_that_blows_up_is_refused_with_the_way_out() {
    let pool = Pool::new();
    let algebra = Algebra::new(&pool);
    let controls: Vec<_> =
        (0..1000).map(|step| pool.symbol(&format!("u{step}")).unwrap()).collect();
    let [step, x, u] = ["x + (u - sin(x))/100", "x", "u"].map(|text| pool.parse(text).unwrap());
    let advance = |state, &control| algebra.replace(step, &[(x, state), (u, control)]).unwrap();
    let last = controls.iter().fold(x, advance);
    let refusal = algebra.jacobian(&[last], &controls).unwrap_err().to_string();
    assert!(refusal.contains("canonical=False"), "{refusal}");
    let before = pool.nodes_in_memory();
    assert_eq!(algebra.uncollected_jacobian(&[last], &controls).unwrap().entries.len(), 1000);
    assert!(pool.nodes_in_memory() - before < 10_000);
}
