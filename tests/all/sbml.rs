//! SBML's names, limits and refusals. The Python tests solve the cases of its test suite.

use exprpack::formats::Importer;
use exprpack::{Pool, Result};

use crate::common::fixture;
use crate::scale::on_a_small_stack;

fn sample() -> String {
    std::fs::read_to_string(fixture("samples/cell.xml")).unwrap()
}

fn shown(text: impl AsRef<[u8]>, name: &str) -> Result<String> {
    let pool = Pool::new();
    let named = Importer::new(&pool).prefix("m").read_from(text.as_ref(), "any")?.named;
    Ok(format!("{:#}", named.iter().find(|named| named.0 == format!("m/{name}")).unwrap().1))
}

/// The sample, with another formula for `light`.
fn with_light(formula: &str) -> String {
    let sample = sample();
    let old = sample.lines().find(|line| line.contains("<cos/>")).unwrap();
    sample.replace(old, formula)
}

#[test]
fn a_model_has_its_equations() {
    for (name, expected) in [
        ("states", "[V, A, B]"),
        ("rhs", "[growth*V, -(2*(V*cos(t)*(A/V/(join_k + A/V)))), V*cos(t)*(A/V/(join_k + A/V))]"),
        ("initial", "[2, 5*2, 0]"),
        ("parameters", "[k, growth, join_k]"),
        ("values", "[0.5, 0.5/10, 3]"),
        ("time", "t"),
        ("observables/A", "A/V"),
        ("observables/B", "B"),
        ("amounts/A", "A"),
        ("concentrations/B", "B/V"),
    ] {
        assert_eq!(shown(sample(), name).unwrap(), expected, "{name}");
    }
}

#[test]
fn formulas_mean_what_the_specification_says() {
    let rate_of = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/rateOf"/>"#;
    for (formula, expected) in [
        (
            "<apply><plus/><true/><apply><lt/><ci>k</ci><cn>1</cn></apply></apply>",
            "1 + Cases(Case(1, k < 1), Case(0, Otherwise))",
        ),
        (
            "<piecewise><otherwise><cn>0</cn></otherwise><piece><cn>1</cn><ci>k</ci></piece></piecewise>",
            "Cases(Case(1, k != 0), Case(0, Otherwise))",
        ),
        ("<apply><log/><ci>k</ci></apply>", "log10(k)"),
        ("<apply><root/><ci>k</ci><degree><cn>3</cn></degree></apply>", "k^(1/3)"),
        (r#"<cn type="e-notation"> 1.5 <sep/> -2 </cn>"#, "0.015"),
        (&format!("<apply>{rate_of}<ci>V</ci></apply>"), "growth*V"),
    ] {
        assert_eq!(shown(with_light(formula), "observables/light").unwrap(), expected);
    }
    let level_1 = r#"<sbml level="1" version="1"><model><listOfParameters><parameter name="t" value="1"/><parameter name="y"/></listOfParameters>
        <listOfRules><parameterRule name="y" formula="-t^2^3 + log(sqr(t))"/></listOfRules></model></sbml>"#;
    assert_eq!(shown(level_1, "observables/y").unwrap(), "((-t)^2)^3 + log(t^2)");
    assert_eq!(shown(level_1, "time").unwrap(), "t_");
    let latin_1 = sample().replace("UTF-8", "ISO-8859-1").replace("A growing", "\0");
    assert!(
        shown(
            Vec::from_iter(latin_1.bytes().map(|byte| if byte == 0 { 0xe9 } else { byte })),
            "rhs"
        )
        .is_ok()
    );
}

#[test]
fn what_would_change_the_equations_is_refused_by_name_with_its_line() {
    let add = |part: &str| sample().replace("</listOfRules>", &format!("{part}</listOfRules>"));
    let delay = r#"<apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay"/><ci>A</ci><cn>1</cn></apply>"#;
    let entity = sample()
        .replace("<sbml ", "<!DOCTYPE sbml [<!ENTITY e SYSTEM \"secret.txt\">]><sbml ")
        .replace("<ci>K</ci>", "<ci>&e;</ci>");
    for (text, words) in [
        (
            add("</listOfRules><listOfEvents><event/></listOfEvents><listOfRules>"),
            "line 42, column 33: an event",
        ),
        (add("<algebraicRule/>"), "an algebraic rule"),
        (
            add(r#"<c:x xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1"/>"#),
            "the package comp",
        ),
        (add("<newRule/>"), "<newRule>"),
        (
            add(r#"<rateRule variable="A"><math><cn>1</cn></math></rateRule>"#),
            "both a rule and this reaction",
        ),
        (add(r#"<rateRule variable="light"><math><cn>1</cn></math></rateRule>"#), "another rule"),
        (sample().replace("reversible=", "fast=\"true\" reversible="), "a fast reaction"),
        (sample().replace("id=\"B\"", "id=\"A\""), "used twice"),
        (with_light(delay), "a delay"),
        (with_light("<ci>join</ci>"), "depends on itself"),
        (with_light("<ci>dark</ci>"), "the identifier dark"),
        (with_light("<apply><ci>saturation</ci><cn>1</cn></apply>"), "takes 2 arguments"),
        (with_light("<apply><gcd/><cn>1</cn></apply>"), "<gcd>"),
        (with_light("<cn>1,5</cn>"), "not a number"),
        (entity, "none is ever expanded"),
        (sample().replace("</sbml>", ""), "cut short"),
        ("<html/>".into(), "not SBML"),
    ] {
        let error = shown(text, "rhs").unwrap_err().to_string();
        assert!(error.starts_with("line ") && error.contains(words), "{error}");
    }
}

#[test]
fn depth_costs_no_stack_and_a_function_that_calls_itself_is_refused() {
    on_a_small_stack(|| {
        let deep = with_light(&format!(
            "{}<ci>k</ci>{}",
            "<apply><sin/>".repeat(60_000),
            "</apply>".repeat(60_000)
        ));
        assert!(shown(deep, "observables/light").unwrap().starts_with("sin(sin("));
    });
    let endless = sample().replace(
        "<apply><plus/><ci>K</ci>",
        "<apply><ci>saturation</ci><apply><sin/><ci>K</ci></apply>",
    );
    assert!(shown(endless, "rhs").unwrap_err().to_string().contains("call each other without end"));
}
