//! The parts of a model, the same for every level. Their formulas are open terms.

use super::mathml::{self, number};
use super::xml::Element;
use crate::text::sbml_formula;
use crate::{Builtin as B, ErrorKind, Pool, Result, Term};

/// Anything with an identifier that has a value.
pub struct Quantity<'d, 'p> {
    pub id: &'d str,
    pub element: Element<'d>,
    pub kind: Kind<'d, 'p>,
    /// That of its attribute.
    pub value: Option<Term<'p>>,
}

pub enum Kind<'d, 'p> {
    Compartment {
        has_size: bool,
    },
    /// Its value is its first amount, if it has one.
    Species(Species<'d, 'p>),
    /// Also a stoichiometry that has an identifier.
    Parameter,
}

pub struct Species<'d, 'p> {
    pub compartment: &'d str,
    pub concentration: Option<Term<'p>>,
    pub means_amount: bool,
    pub is_fixed: bool,
    pub conversion: Option<&'d str>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RuleKind {
    Initial,
    Assignment,
    Rate,
}

pub struct Rule<'d, 'p> {
    pub kind: RuleKind,
    pub target: &'d str,
    pub formula: Term<'p>,
    pub element: Element<'d>,
}

pub struct Change<'d, 'p> {
    pub species: &'d str,
    pub stoichiometry: Term<'p>,
    pub is_consumed: bool,
    pub element: Element<'d>,
}

pub struct Reaction<'d, 'p> {
    pub id: &'d str,
    pub element: Element<'d>,
    pub rate: Term<'p>,
    pub locals: Vec<Quantity<'d, 'p>>,
    pub changes: Vec<Change<'d, 'p>>,
}

pub struct Function<'d, 'p> {
    pub id: &'d str,
    pub element: Element<'d>,
    pub lambda: Option<Term<'p>>,
}

#[derive(Default)]
pub struct Model<'d, 'p> {
    pub quantities: Vec<Quantity<'d, 'p>>,
    pub rules: Vec<Rule<'d, 'p>>,
    pub reactions: Vec<Reaction<'d, 'p>>,
    pub functions: Vec<Function<'d, 'p>>,
    pub conversion: Option<&'d str>,
    /// What is left out, and where.
    pub notes: Vec<(Element<'d>, String)>,
}

struct Reader<'d, 'p> {
    pool: &'p Pool,
    level: u8,
    model: Model<'d, 'p>,
}

pub fn read<'d, 'p>(pool: &'p Pool, root: Element<'d>) -> Result<Model<'d, 'p>> {
    let level = match (root.required("level")?, root.required("version")?) {
        ("1", "1" | "2") => 1,
        ("2", "1" | "2" | "3" | "4" | "5") => 2,
        ("3", "1" | "2") => 3,
        _ => return Err(root.error("this level and version of SBML are not known; the newest that is read is level 3, version 2")),
    };
    let mut models = root.children();
    let model = models.next().ok_or_else(|| root.error("the file has no model"))?;
    if let Some(stray) = Some(model).filter(|model| model.name() != "model").or(models.next()) {
        return Err(stray.unexpected());
    }
    let mut reader = Reader { pool, level, model: Model::default() };
    reader.model.conversion = model.attribute("conversionFactor");
    for list in model.children() {
        match list.name() {
            "listOfUnitDefinitions" | "listOfCompartmentTypes" | "listOfSpeciesTypes" => {}
            name if name.starts_with("listOf") => {
                list.children().try_for_each(|part| reader.part(part))?
            }
            _ => return Err(list.unexpected()),
        }
    }
    Ok(reader.model)
}

impl<'d, 'p> Reader<'d, 'p> {
    fn id(&self, element: Element<'d>) -> Result<&'d str> {
        let id = element.required(if self.level == 1 { "name" } else { "id" })?;
        mathml::identifier(self.pool, element, id).map(|_| id)
    }

    fn number(&self, element: Element<'d>, key: &str) -> Result<Option<Term<'p>>> {
        element.attribute(key).map(|text| number(self.pool, element, text)).transpose()
    }

    /// `None` if it has none, which level 3 allows.
    fn formula(&self, element: Element<'d>) -> Result<Option<Term<'p>>> {
        if self.level > 1 {
            return element.child("math").map_or(Ok(None), |math| mathml::read(self.pool, math));
        }
        sbml_formula(self.pool, element.required("formula")?).map(Some).map_err(|error| match error
            .kind()
        {
            ErrorKind::Syntax(fault) => element.error(format!(
                "in column {} of this formula: {}",
                fault.column(),
                fault.message()
            )),
            _ => error,
        })
    }

    fn part(&mut self, element: Element<'d>) -> Result<()> {
        let is_rate = element.attribute("type") == Some("rate");
        let of_level_1 = if is_rate { RuleKind::Rate } else { RuleKind::Assignment };
        match element.name() {
            "compartment" | "species" | "specie" | "parameter" => {
                let quantity = self.quantity(element)?;
                self.model.quantities.push(quantity);
            }
            "reaction" => self.reaction(element)?,
            "functionDefinition" => {
                let (id, lambda) = (self.id(element)?, self.formula(element)?);
                self.model.functions.push(Function { id, element, lambda });
            }
            "initialAssignment" => self.rule(element, RuleKind::Initial, "symbol")?,
            "assignmentRule" => self.rule(element, RuleKind::Assignment, "variable")?,
            "rateRule" => self.rule(element, RuleKind::Rate, "variable")?,
            "speciesConcentrationRule" => self.rule(element, of_level_1, "species")?,
            "specieConcentrationRule" => self.rule(element, of_level_1, "specie")?,
            "compartmentVolumeRule" => self.rule(element, of_level_1, "compartment")?,
            "parameterRule" => self.rule(element, of_level_1, "name")?,
            "constraint" => self.model.notes.push((element, "a constraint is left out; it does not change the equations".into())),
            "event" => return Err(element.error("an event is not supported, since the equations alone would give other results")),
            "algebraicRule" => return Err(element.error("an algebraic rule is not supported, since the equations would not be ordinary ones")),
            _ => return Err(element.unexpected()),
        }
        Ok(())
    }

    fn quantity(&self, element: Element<'d>) -> Result<Quantity<'d, 'p>> {
        let (kind, value) = match element.name() {
            "compartment" if self.level == 1 => (
                Kind::Compartment { has_size: true },
                self.number(element, "volume")?.or(Some(self.pool.atom(1)?)),
            ),
            "compartment" => {
                let is_a_point =
                    element.attribute("spatialDimensions").and_then(|it| it.parse().ok())
                        == Some(0.0);
                (Kind::Compartment { has_size: !is_a_point }, self.number(element, "size")?)
            }
            "species" | "specie" => {
                let species = Species {
                    compartment: element.required("compartment")?,
                    concentration: self.number(element, "initialConcentration")?,
                    means_amount: element.flag("hasOnlySubstanceUnits")?,
                    is_fixed: element.flag("boundaryCondition")? || element.flag("constant")?,
                    conversion: element.attribute("conversionFactor"),
                };
                (Kind::Species(species), self.number(element, "initialAmount")?)
            }
            "parameter" | "localParameter" => (Kind::Parameter, self.number(element, "value")?),
            _ => return Err(element.unexpected()),
        };
        Ok(Quantity { id: self.id(element)?, element, kind, value })
    }

    fn rule(&mut self, element: Element<'d>, kind: RuleKind, key: &str) -> Result<()> {
        let target = element.required(key)?;
        self.model.rules.extend(self.formula(element)?.map(|formula| Rule {
            kind,
            target,
            formula,
            element,
        }));
        Ok(())
    }

    fn reaction(&mut self, element: Element<'d>) -> Result<()> {
        if element.flag("fast")? {
            return Err(element.error(
                "a fast reaction is not supported, since the equations would not be ordinary ones",
            ));
        }
        let (id, mut rate, mut locals, mut changes) =
            (self.id(element)?, None, Vec::new(), Vec::new());
        for part in element.children() {
            match part.name() {
                "listOfReactants" | "listOfProducts" => {
                    for reference in part.children() {
                        changes.push(self.change(reference, part.name() == "listOfReactants")?);
                    }
                }
                "listOfModifiers" => {}
                "kineticLaw" => {
                    rate = self.formula(part)?;
                    let lists = part.children().filter(|list| list.name() != "math");
                    locals = lists
                        .flat_map(Element::children)
                        .map(|local| self.quantity(local))
                        .collect::<Result<_>>()?;
                }
                _ => return Err(part.unexpected()),
            }
        }
        let rate = rate.ok_or_else(|| {
            element.error("this reaction has no kinetic law, so its rate is not known")
        })?;
        self.model.reactions.push(Reaction { id, element, rate, locals, changes });
        Ok(())
    }

    fn change(&mut self, element: Element<'d>, is_consumed: bool) -> Result<Change<'d, 'p>> {
        let (pool, key) =
            (self.pool, if element.name() == "specieReference" { "specie" } else { "species" });
        let mut stated =
            self.number(element, "stoichiometry")?.or((self.level < 3).then(|| pool.one()));
        if let (Some(above), Some(below)) =
            (stated, self.number(element, "denominator")?.filter(|&below| below != pool.one()))
        {
            stated = Some(pool.apply(B::Div, &[above, below])?);
        }
        let formula = element
            .child("stoichiometryMath")
            .map(|math| self.formula(math))
            .transpose()?
            .flatten();
        let stoichiometry = match element.attribute("id") {
            Some(id) => {
                self.model.quantities.push(Quantity {
                    id: self.id(element)?,
                    element,
                    kind: Kind::Parameter,
                    value: stated,
                });
                self.model.rules.extend(formula.map(|formula| Rule {
                    kind: RuleKind::Assignment,
                    target: id,
                    formula,
                    element,
                }));
                pool.string(id)?
            }
            None => formula
                .or(stated)
                .ok_or_else(|| element.error("this species reference has no stoichiometry"))?,
        };
        Ok(Change { species: element.required(key)?, stoichiometry, is_consumed, element })
    }
}
