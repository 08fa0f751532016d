//! Turns a pattern into a list of steps, with those that leave no choice first.
//!
//! Only [`Step::Subset`] can have exponentially many choices. It comes last, when every other part
//! of the pattern has had the chance to fail or to fix the variable.

use std::collections::VecDeque;

use super::guard::Guard;
use super::shape::{Part, Variable};
use super::{Theory, Tree};

/// A subject is named by the place of the part that it is to match. A **frame**, the arguments of an
/// opened call, is named by that call's place.
#[derive(Clone, Debug)]
pub enum Step<T> {
    Equal {
        subject: usize,
        ground: T,
    },
    Bind {
        subject: usize,
        variable: usize,
    },
    Same {
        subject: usize,
        variable: usize,
    },
    /// Checks a call's head and arity, and that its arguments have the `heads` that will be sought.
    Open {
        frame: usize,
        head: Option<T>,
        head_place: usize,
        least: usize,
        exact: bool,
        unordered: bool,
        heads: Vec<T>,
    },
    /// The steps on an ordered frame each start where the one at `after` ended, or at 0.
    Next {
        frame: usize,
        after: Option<usize>,
        subject: usize,
    },
    Span {
        frame: usize,
        after: Option<usize>,
        variable: usize,
        reserve: usize,
        last: bool,
    },
    Follow {
        frame: usize,
        after: Option<usize>,
        variable: usize,
        associative: bool,
    },
    End {
        frame: usize,
        after: Option<usize>,
    },
    /// Takes any one argument of an unordered frame.
    Pick {
        frame: usize,
        subject: usize,
    },
    /// Takes a bound variable's operands.
    Remove {
        frame: usize,
        variable: usize,
        times: usize,
        associative: bool,
    },
    /// Binds a variable that stands under two different AC heads, so is a single operand of one.
    Either {
        frames: [usize; 2],
        variable: usize,
    },
    Subset(Subset),
    Empty {
        frame: usize,
    },
    Check(Guard<T>),
}

/// Binds a variable to some of the arguments that are left.
#[derive(Clone, Debug)]
pub struct Subset {
    pub frame: usize,
    pub variable: usize,
    pub times: usize,
    /// Arguments that must be left for other variables.
    pub reserve: usize,
    /// What every count must be a multiple of, for the variables to use them all up.
    pub divisor: usize,
    pub last: bool,
    /// Whether to start with all of them.
    pub greedy: bool,
    /// Other frames that must have the same operands.
    pub also_in: Vec<usize>,
}

enum Task {
    Match(usize),
    /// The argument at this index of an ordered frame, after this step.
    Argument(usize, usize, Option<usize>),
    Pick(usize, usize),
}

/// An unordered frame that is open.
struct Bag {
    frame: usize,
    associative: bool,
    picks_left: usize,
    /// Each variable among its arguments, with how often and the place of one.
    variables: Vec<(usize, usize, usize)>,
}

struct Planner<'a, T> {
    parts: &'a [Part<T>],
    variables: &'a [Variable],
    theory: &'a Theory<T>,
    steps: Vec<Step<T>>,
    bound: Vec<bool>,
    single: Vec<bool>,
    guards: Vec<(Vec<usize>, Guard<T>)>,
    certain: Vec<Task>,
    choices: VecDeque<Task>,
    bags: Vec<Bag>,
}

pub fn plan<T: Tree>(
    parts: &[Part<T>],
    variables: &[Variable],
    guards: &[Guard<T>],
    theory: &Theory<T>,
) -> Vec<Step<T>> {
    let (steps, choices, bags, unset) =
        (Vec::new(), VecDeque::new(), Vec::new(), vec![false; variables.len()]);
    let certain = vec![Task::Match(0)];
    let mut planner = Planner {
        parts,
        variables,
        theory,
        steps,
        bound: unset.clone(),
        single: unset,
        guards: Vec::new(),
        certain,
        choices,
        bags,
    };
    for guard in guards {
        let mut used = Vec::new();
        guard.variables(&mut used);
        used.iter().for_each(|&variable| {
            planner.single[variable] |=
                guard.needs_single_operands() && !variables[variable].sequence
        });
        planner.guards.push((used, guard.clone()));
    }
    loop {
        let bound = &planner.bound;
        let ready =
            planner.guards.extract_if(.., |(used, _)| used.iter().all(|&variable| bound[variable]));
        planner.steps.extend(ready.map(|(_, guard)| Step::Check(guard)));
        if let Some(task) = planner.certain.pop() {
            planner.perform(task, false);
        } else if !planner.settle_a_bag() {
            match planner.choices.pop_front() {
                Some(task) => planner.perform(task, true),
                None if planner.bags.is_empty() => return planner.steps,
                None => planner.choose_a_variable(),
            }
        }
    }
}

impl<'a, T: Tree> Planner<'a, T> {
    fn children(&self, call: usize) -> &'a [usize] {
        if let Part::Call(children) = &self.parts[call] { children } else { &[] }
    }

    fn head(&self, call: usize) -> Option<&'a T> {
        if let Part::Ground(head) = &self.parts[*self.children(call).first()?] {
            Some(head)
        } else {
            None
        }
    }

    /// Whether a call is associative, and whether it is commutative.
    fn laws(&self, call: usize) -> (bool, bool) {
        self.head(call)
            .and_then(|head| self.theory.laws.get(head))
            .map_or((false, false), |laws| (laws.associative, laws.commutative))
    }

    fn variable(&self, place: usize) -> Option<usize> {
        if let Part::Variable(variable) = self.parts[place] { Some(variable) } else { None }
    }

    fn is_sequence(&self, place: usize) -> bool {
        self.variable(place).is_some_and(|variable| self.variables[variable].sequence)
    }

    /// Whether the argument at `place` can stand for other than one argument of `call`.
    fn is_flexible(&self, call: usize, place: usize) -> bool {
        self.is_sequence(place)
            || self.laws(call).0
                && self.variable(place).is_some_and(|variable| !self.single[variable])
    }

    fn perform(&mut self, task: Task, may_choose: bool) {
        match task {
            Task::Match(subject) => match self.parts[subject] {
                Part::Ground(ref ground) => {
                    self.steps.push(Step::Equal { subject, ground: ground.clone() })
                }
                Part::Variable(variable) if self.bound[variable] => {
                    self.steps.push(Step::Same { subject, variable })
                }
                Part::Variable(variable) => self.bind(variable, Step::Bind { subject, variable }),
                Part::Call(_) => self.open(subject),
            },
            Task::Argument(frame, index, after) => self.argument(frame, index, after, may_choose),
            Task::Pick(frame, subject) => {
                self.steps.push(Step::Pick { frame, subject });
                self.certain.push(Task::Match(subject));
                self.bags
                    .iter_mut()
                    .filter(|bag| bag.frame == frame)
                    .for_each(|bag| bag.picks_left -= 1);
            }
        }
    }

    fn bind(&mut self, variable: usize, step: Step<T>) {
        self.bound[variable] = true;
        self.steps.push(step);
    }

    fn open(&mut self, frame: usize) {
        let ((associative, unordered), head) = (self.laws(frame), self.head(frame).cloned());
        let (head_place, args) = (self.children(frame)[0], &self.children(frame)[1..]);
        if head.is_none() {
            self.certain.push(Task::Match(head_place));
        }
        let least = args.iter().filter(|&&arg| !self.is_sequence(arg)).count();
        let exact = !args.iter().any(|&arg| self.is_flexible(frame, arg));
        let heads =
            args.iter().filter_map(|&arg| self.head(arg).filter(|_| unordered).cloned()).collect();
        self.steps.push(Step::Open { frame, head, head_place, least, exact, unordered, heads });
        if !unordered {
            return self.certain.push(Task::Argument(frame, 0, None));
        }
        let mut bag = Bag { frame, associative, picks_left: 0, variables: Vec::new() };
        for &arg in args {
            match (self.variable(arg), &self.parts[arg]) {
                (Some(variable), _) => {
                    match bag.variables.iter_mut().find(|known| known.0 == variable) {
                        Some(known) => known.1 += 1,
                        None => bag.variables.push((variable, 1, arg)),
                    }
                }
                (_, Part::Ground(_)) => self.choices.push_front(Task::Pick(frame, arg)),
                _ => self.choices.push_back(Task::Pick(frame, arg)),
            }
            bag.picks_left += usize::from(self.variable(arg).is_none());
        }
        self.bags.push(bag);
    }

    fn argument(&mut self, frame: usize, index: usize, after: Option<usize>, may_choose: bool) {
        let Some((&place, later)) = self.children(frame)[1 + index..].split_first() else {
            return self.steps.push(Step::End { frame, after });
        };
        let last = !later.iter().any(|&arg| self.is_flexible(frame, arg));
        let (next, flexible) = (
            Task::Argument(frame, index + 1, Some(self.steps.len())),
            self.is_flexible(frame, place),
        );
        match self.variable(place).filter(|_| flexible) {
            Some(variable) if self.bound[variable] => self.steps.push(Step::Follow {
                frame,
                after,
                variable,
                associative: self.laws(frame).0,
            }),
            Some(_) if !last && !may_choose => {
                return self.choices.push_back(Task::Argument(frame, index, after));
            }
            Some(variable) => {
                let reserve = later.iter().filter(|&&arg| !self.is_sequence(arg)).count();
                self.bind(variable, Step::Span { frame, after, variable, reserve, last });
            }
            None => self.steps.push(Step::Next { frame, after, subject: place }),
        }
        self.certain.push(next);
        self.certain.extend((!flexible).then_some(Task::Match(place)));
    }

    /// Plans one step on a bag that leaves no choice. Returns whether there was one.
    fn settle_a_bag(&mut self) -> bool {
        for index in 0..self.bags.len() {
            let Bag { frame, associative, picks_left, ref variables } = self.bags[index];
            if let Some(place) = variables.iter().position(|known| self.bound[known.0]) {
                let (variable, times, _) = self.bags[index].variables.remove(place);
                self.steps.push(Step::Remove { frame, variable, times, associative });
            } else if picks_left == 0 && variables.is_empty() {
                self.bags.remove(index);
                self.steps.push(Step::Empty { frame });
            } else if let (0, &[(variable, _, place)]) = (picks_left, &variables[..])
                && self.is_flexible(frame, place)
                && !self.awaits_an_order(variable)
            {
                self.subset(index, 0);
            } else {
                continue;
            }
            return true;
        }
        false
    }

    /// Whether a sequence variable also stands in an ordered call, which must be the one to bind it.
    fn awaits_an_order(&self, variable: usize) -> bool {
        let has_it = |call: usize| {
            self.children(call).iter().any(|&place| self.variable(place) == Some(variable))
        };
        self.variables[variable].sequence
            && (0..self.parts.len()).any(|call| has_it(call) && !self.laws(call).1)
    }

    /// With only unbound variables left in the bags, plans the choice that has the fewest options.
    fn choose_a_variable(&mut self) {
        let all = self
            .bags
            .iter()
            .enumerate()
            .flat_map(|(index, bag)| (0..bag.variables.len()).map(move |place| (index, place)));
        let rival = |index: usize, variable: usize| {
            let differs = |other: &&Bag| {
                self.head(other.frame) != self.head(self.bags[index].frame)
                    && other.variables.iter().any(|known| known.0 == variable)
            };
            self.bags
                .iter()
                .find(differs)
                .filter(|_| !self.variables[variable].sequence)
                .map(|other| other.frame)
        };
        let rank = |&(index, place): &(usize, usize)| {
            let (variable, times, part) = self.bags[index].variables[place];
            let hidden = self.variables[variable].name.is_empty();
            (
                hidden,
                self.is_flexible(self.bags[index].frame, part),
                rival(index, variable).is_none(),
                std::cmp::Reverse(times),
            )
        };
        let Some((index, place)) = all.min_by_key(rank) else { return self.bags.clear() };
        let (frame, (variable, times, part)) =
            (self.bags[index].frame, self.bags[index].variables[place]);
        if !self.is_flexible(frame, part) {
            self.bags[index].variables[place].1 = times - 1;
            self.bags[index].picks_left += 1;
            self.perform(Task::Pick(frame, part), true);
        } else if let Some(other) = rival(index, variable) {
            self.bind(variable, Step::Either { frames: [frame, other], variable });
        } else {
            self.subset(index, place);
        }
    }

    fn subset(&mut self, index: usize, place: usize) {
        let divisor =
            self.bags[index].variables.iter().fold(0, |divisor, known| gcd(divisor, known.1));
        let (variable, times, _) = self.bags[index].variables.remove(place);
        let (Bag { frame, variables: others, .. }, sequence) =
            (&self.bags[index], self.variables[variable].sequence);
        let shares = |bag: &&Bag| {
            bag.variables.iter().any(|known| known.0 == variable)
                && (sequence || self.head(bag.frame) == self.head(*frame))
        };
        let subset = Subset {
            frame: *frame,
            variable,
            times,
            reserve: others
                .iter()
                .filter(|other| !self.variables[other.0].sequence)
                .map(|other| other.1)
                .sum(),
            divisor,
            last: others.is_empty(),
            // A rule tries the whole of a sum before a part of it.
            greedy: others.iter().all(|other| self.variables[other.0].name.is_empty()),
            also_in: self.bags.iter().filter(shares).map(|bag| bag.frame).collect(),
        };
        self.bind(variable, Step::Subset(subset));
    }
}

fn gcd(mut a: usize, mut b: usize) -> usize {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
