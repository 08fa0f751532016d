//! BioNetGen networks.

use std::collections::BTreeMap;

use exprpack::formats::Importer;
use exprpack::{ErrorKind, Pool, Result};

use crate::common::fixture;

fn read(text: &str) -> Result<BTreeMap<String, String>> {
    let pool = Pool::new();
    let imported = Importer::new(&pool).read_from(text.as_bytes(), "m.net")?;
    Ok(imported
        .named
        .iter()
        .map(|(name, term)| (name["m/".len()..].to_owned(), format!("{term:#}")))
        .collect())
}

fn network(functions: &str, reaction: &str) -> String {
    format!(
        "begin parameters\n1 k 2\n2 K 3\n3 n 4\nend parameters\n\
         begin species\n1 A() 1\n2 B() k\n3 C() 0\nend species\n\
         begin groups\n1 G 1,2*2\nend groups\n\
         begin functions\n{functions}\nend functions\n\
         begin reactions\n{reaction}\nend reactions\n"
    )
}

#[test]
fn the_sample_gives_its_equations() {
    let named = read(&std::fs::read_to_string(fixture("samples/enzyme.net")).unwrap()).unwrap();
    let rhs = [
        "0",
        "supply/(1 + ((s5 + 2*s6)/K_brake)^2)*s1 + -(k_on*s2*s3) + k_off*s4",
        "-(k_on*s2*s3) + k_off*s4 + k_cat*s4",
        "k_on*s2*s3 + -(k_off*s4) + -(k_cat*s4)",
        "k_cat*s4 + -2*((0.5*k_on)*s5*s5) + 2*(k_off*s6) + -(v_drain*(s5/(K_drain + s5)))",
        "(0.5*k_on)*s5*s5 + -(k_off*s6)",
    ];
    assert_eq!(named["rhs"], format!("[{}]", rhs.join(", ")));
    assert_eq!(named["states"], "[s1, s2, s3, s4, s5, s6]");
    assert_eq!(named["initial"], "[1, 10, 1, 0, 0, 0]");
    assert_eq!(named["parameters"], "[k_on, k_off, k_cat, supply, K_brake, v_drain, K_drain]");
    assert_eq!(named["values"], "[2.0, 0.5, 1.5, 0.4, 3.0, 0.6, 2*3.0]");
    assert_eq!((&*named["time"], &*named["observables/Product"]), ("t", "s5 + 2*s6"));
}

#[test]
fn rate_laws_give_their_fluxes() {
    const FREE: &str = "(s1 - K - s2 + sqrt((s1 - K - s2)^2 + 4*s1*K))/2";
    for (reactants, rate, flux) in [
        ("0", "k", "k"),
        ("1,1", "0.5*k", "(0.5*k)*s1*s1"),
        ("1,2", "Ele k", "k*s1*s2"),
        ("1,2", "Sat k K", "k*(s1/(K + s1))*s2"),
        ("2,1", "2*Sat k K n", "2*k*(s2/(K + s2))*(s1/(n + s1))"),
        ("1", "Sat k", "k"),
        ("1,2", "Hill k K n", "k*(s1^n/(K^n + s1^n))*s2"),
        ("1,2", "MM k K", &format!("k*s2*({FREE}/(K + {FREE}))")),
    ] {
        let products = format!("{reactants},3");
        assert_eq!(
            read(&network("", &format!("1 {reactants} {products} {rate}"))).unwrap()["rhs"],
            format!("[0, 0, {flux}]")
        );
    }
}

#[test]
fn formulas_keep_their_meaning() {
    for (formula, meaning) in [
        ("G*later()", "(s1 + 2*s2)*log(k)"),
        ("if(time()>1&&k,k,0)", "Cases(Case(k, t > 1 && k != 0), Case(0, Otherwise))"),
        ("if(k,K,n)", "Cases(Case(K, k > 0.5), Case(n, Otherwise))"),
        (
            "k?K:n<1?2:3",
            "Cases(Case(K, k != 0), Case(Cases(Case(2, n < 1), Case(3, Otherwise)), Otherwise))",
        ),
        (
            "k<K==1",
            "Cases(Case(1, Cases(Case(1, k < K), Case(0, Otherwise)) == 1), Case(0, Otherwise))",
        ),
        ("007*010.5", "7*10.5"),
        ("k*(time<=2)", "k*Cases(Case(1, t <= 2), Case(0, Otherwise))"),
        ("rint(avg(k,K))+_pi^-_e", "floor((k + K)/2 + 0.5) + pi^(-NumberE)"),
        ("mratio(k,K,n)", "Hypergeometric1F1(k + 1, K + 1, n)/Hypergeometric1F1(k, K, n)"),
    ] {
        assert_eq!(
            read(&network(&format!("1 f() {formula}\n2 later() ln(k)"), "1 0 3 f")).unwrap()["rhs"],
            format!("[0, 0, {meaning}]")
        );
    }
}

#[test]
fn parameters_keep_their_names_whatever_they_are() {
    let text = "begin parameters\n1 t 1\n2 s1 2\n3 Gamma 3\n4 pi 4\nend parameters\nbegin species\n1 @EC::$A() 1\n2 B() pi\nend species\n\
                begin reactions\n1 1 2 t*s1*Gamma*pi*time\nend reactions\nbegin groups\n1 t 2\n2 Empty\nend groups";
    let named = read(text).unwrap();
    assert_eq!(named["rhs"], "[0, (t*s1*`Gamma`*`pi`*t_)*s_1]");
    assert_eq!(
        [&named["initial"], &named["observables/t"], &named["observables/Empty"]],
        ["[1, 4]", "s_2", "0"]
    );
}

/// BioNetGen 2.9.3's `run_network` reads each of these lines so.
#[test]
fn lines_may_leave_out_what_the_simulator_lets_them() {
    let text = "begin parameters\n1 time 2\nend parameters\nbegin energy patterns\n1 A() 1\nend energy patterns\n\
                begin species\nA() 05\n2 A().$B()\nC() time\nend species\n\
                begin reactions\n1 2 1 time\nend reactions\nbegin groups\nG 1 2*2, 3\n2 H 2 * 3\nend groups";
    let named = read(text).unwrap();
    assert_eq!([&named["rhs"], &named["initial"]], ["[time*s2, 0, 0]", "[5, 0, 2]"]);
    assert_eq!([&named["observables/G"], &named["observables/H"]], ["s1 + 2*s2 + s3", "2*s3"]);
}

#[test]
fn nothing_is_skipped_in_silence() {
    let sound = network("", "1 1 2 k");
    for (text, line, cause) in [
        (network("1 f() tfun(k)", "1 1 2 k"), 15, "unknown function \"tfun\""),
        (network("1 f() tfun([0,1],[1,2],time)", "1 1 2 k"), 15, "unknown function \"tfun\""),
        (network("1 f() k?1", "1 1 2 k"), 15, "has no :"),
        (network("1 f() time*2", "1 1 2 k").replace("3 n 4", "3 time 4"), 15, "its own meaning"),
        (network("1 f() f*2", "1 1 2 k"), 15, "in terms of itself"),
        (network("1 f(x) x", "1 1 2 k"), 15, "with arguments"),
        (network("1 k() 1", "1 1 2 k"), 15, "defined twice"),
        (network("", "1 1 2 q"), 18, "named \"q\""),
        (network("", "1 1 9 k"), 18, "no species 9"),
        (network("", "1 1 2"), 18, "expected a rate"),
        (network("", "1 1 2 2k"), 18, "product with *"),
        (network("", "1 1 2 1,5"), 18, "decimal mark"),
        (network("", "1 1 2 MM k K"), 18, "two reactants"),
        (network("", "1 1 2 Arrhenius k K"), 18, "operator is missing"),
        (sound.replace("2 B() k", "2 B() G"), 8, "no parameter named \"G\""),
        (sound.replace("2 B()", "1 B()"), 8, "number of its own"),
        (sound.replace("end reactions", ""), 17, "cut short"),
        (sound.replace("end groups", ""), 14, "end groups"),
        (format!("{sound}begin events\nend events"), 20, "unknown block \"events\""),
        (format!("{sound}3 1 2 k"), 20, "expected \"begin\""),
        ("begin parameters\nend parameters\n".into(), 2, "no reactions block"),
    ] {
        let error = read(&text).unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::Syntax(syntax) if syntax.line() == line && syntax.message().contains(cause)),
            "{error}"
        );
    }
    let pool = Pool::new();
    let imported = Importer::new(&pool)
        .read_from(format!("{sound}setParameter(\"k\", 5)").as_bytes(), "m")
        .unwrap();
    assert_eq!(imported.warnings, ["line 20: the action setParameter is not carried out"]);
}
