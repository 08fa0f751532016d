//! Runs a pattern's steps, backtracking with no recursion.

use super::bindings::Value;
use super::guard::Facts;
use super::plan::{Step, Subset};
use super::{Budget, Match, Pattern, Tree};
use crate::Result;

impl<T: Tree> Pattern<T> {
    /// The matches of the whole of `subject`, which must be normal in the pattern's theory.
    pub fn matches<'a>(&'a self, subject: &T, budget: &'a Budget) -> Matches<'a, T> {
        Matches::new(self, subject, budget)
    }
}

/// The matches of a [`Pattern`] in one subject, each found when it is asked for.
///
/// Each distinct match comes once. An error, such as an exhausted budget, is the last item.
pub struct Matches<'a, T> {
    pattern: &'a Pattern<T>,
    budget: &'a Budget,
    subjects: Vec<T>,
    frames: Vec<Frame<T>>,
    states: Vec<State>,
    found: Match<T>,
    operands: Vec<T>,
    /// Steps taken and not yet charged.
    owed: usize,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Fresh,
    Matched,
    Exhausted,
}

/// An opened call. An unordered one has each distinct argument once, with how many are left.
struct Frame<T> {
    head: Option<T>,
    arguments: Vec<T>,
    left: Vec<usize>,
}

/// How far one step has come.
#[derive(Default)]
struct State {
    /// The next choice, or for a step on an ordered frame, where it ended.
    at: usize,
    /// For a subset, how many of each argument it takes, and can take.
    digits: Vec<[usize; 2]>,
    /// The arguments that it took from its frame, and how many of each.
    taken: Vec<(usize, usize)>,
}

impl<T> Frame<T> {
    #[inline]
    fn take(&mut self, state: &mut State, index: usize, count: usize) {
        self.left[index] -= count;
        state.taken.push((index, count));
    }

    #[inline]
    fn give_back(&mut self, state: &mut State) {
        state.taken.drain(..).for_each(|(index, count)| self.left[index] += count);
    }
}

impl<'a, T: Tree> Matches<'a, T> {
    pub(super) fn new(pattern: &'a Pattern<T>, subject: &T, budget: &'a Budget) -> Self {
        let values =
            pattern.variables.iter().map(|_| Value { terms: Vec::new(), head: None }).collect();
        Self {
            pattern,
            budget,
            subjects: vec![subject.clone(); pattern.parts.len()],
            frames: pattern
                .parts
                .iter()
                .map(|_| Frame { head: None, arguments: Vec::new(), left: Vec::new() })
                .collect(),
            states: pattern.steps.iter().map(|_| State::default()).collect(),
            found: Match { variables: pattern.variables.clone(), values },
            operands: Vec::new(),
            owed: 0,
            stage: Stage::Fresh,
        }
    }

    /// Starts again on another normal subject, reusing the memory.
    pub fn restart(&mut self, subject: &T) {
        self.states.iter_mut().for_each(|state| state.taken.clear());
        (self.subjects[0], self.stage) = (subject.clone(), Stage::Fresh);
    }

    /// As `next`, but lends the match instead of copying it.
    pub fn advance(&mut self) -> Result<Option<&Match<T>>> {
        let mut resume = match std::mem::replace(&mut self.stage, Stage::Exhausted) {
            Stage::Exhausted => return Ok(None),
            stage => stage == Stage::Matched,
        };
        let count = self.pattern.steps.len();
        let mut index = if resume { count - 1 } else { 0 };
        loop {
            resume = !self.step(index, resume)?;
            self.owed += 1;
            if self.owed > 1024 || resume && index == 0 || !resume && index + 1 == count {
                self.budget.spend(std::mem::take(&mut self.owed))?;
            }
            match resume {
                true if index == 0 => return Ok(None),
                true => index -= 1,
                false if index + 1 < count => index += 1,
                false if self.pattern.accepts(&self.found)? => break,
                false => resume = true,
            }
        }
        self.stage = Stage::Matched;
        Ok(Some(&self.found))
    }

    /// Takes a step's first choice, or on `resume` undoes the last and takes the next.
    #[inline]
    fn step(&mut self, index: usize, resume: bool) -> Result<bool> {
        let cursor = |after: &Option<usize>| after.map_or(0, |step| self.states[step].at);
        match &self.pattern.steps[index] {
            Step::Pick { frame, subject } => Ok(self.pick(index, resume, *frame, *subject)),
            Step::Either { frames, variable } => self.either(index, resume, *frames, *variable),
            Step::Subset(subset) => Ok(self.subset(index, resume, subset)),
            Step::Remove { frame, variable, times, associative } => {
                let removed =
                    !resume && self.remove(index, *frame, *variable, *times, *associative)?;
                if !removed {
                    self.frames[*frame].give_back(&mut self.states[index]);
                }
                Ok(removed)
            }
            &Step::Span { frame, ref after, variable, reserve, last } => {
                let (start, frame, sequence) =
                    (cursor(after), &self.frames[frame], self.pattern.variables[variable].sequence);
                let (shortest, longest) =
                    (start + usize::from(!sequence), frame.arguments.len().saturating_sub(reserve));
                let end = if resume {
                    self.states[index].at + 1
                } else if last {
                    longest
                } else {
                    shortest
                };
                let Some(span) =
                    frame.arguments.get(start..end).filter(|_| (shortest..=longest).contains(&end))
                else {
                    return Ok(false);
                };
                self.states[index].at = end;
                self.owed += span.len();
                self.found.values[variable]
                    .set(span.iter().cloned(), frame.head.as_ref().filter(|_| !sequence));
                Ok(true)
            }
            _ if resume => Ok(false),
            Step::Equal { subject, ground } => Ok(self.subjects[*subject] == *ground),
            Step::Same { subject, variable } => {
                self.found.values[*variable].is(&self.subjects[*subject])
            }
            Step::Bind { subject, variable } => {
                self.found.values[*variable]
                    .set([self.subjects[*subject].clone()].into_iter(), None);
                Ok(true)
            }
            Step::Open { frame, head, head_place, least, exact, unordered, heads } => {
                let subject = &self.subjects[*frame];
                let Some(actual) = subject.is_call().then(|| subject.head()).transpose()? else {
                    return Ok(false);
                };
                if head.as_ref().is_some_and(|head| *head != actual) {
                    return Ok(false);
                }
                let opened = &mut self.frames[*frame];
                opened.arguments.clear();
                subject.arguments(&mut opened.arguments)?;
                let arity = opened.arguments.len();
                self.owed += arity;
                (opened.head, self.subjects[*head_place]) = (Some(actual.clone()), actual);
                Ok(arity >= *least
                    && (arity == *least || !exact)
                    && (!unordered || opened.count_arguments(heads)?))
            }
            Step::Next { frame, after, subject } => {
                let at = cursor(after);
                self.states[index].at = at + 1;
                Ok(self.frames[*frame]
                    .arguments
                    .get(at)
                    .map(|argument| self.subjects[*subject] = argument.clone())
                    .is_some())
            }
            Step::Follow { frame, after, variable, associative } => {
                let at = cursor(after);
                let expanded = self.expand(*frame, *variable, *associative)?;
                let rest = &self.frames[*frame].arguments[at..];
                self.states[index].at = at + if expanded { self.operands.len() } else { 1 };
                if expanded {
                    Ok(rest.starts_with(&self.operands))
                } else {
                    rest.first().map_or(Ok(false), |next| self.found.values[*variable].is(next))
                }
            }
            Step::End { frame, after } => Ok(cursor(after) == self.frames[*frame].arguments.len()),
            Step::Empty { frame } => Ok(self.frames[*frame].left.iter().all(|&left| left == 0)),
            Step::Check(guard) => {
                Ok(guard.decide(&Facts::Terms(&self.found.values, self.budget))? == Some(true))
            }
        }
    }

    fn pick(&mut self, index: usize, resume: bool, frame: usize, subject: usize) -> bool {
        let (frame, state) = (&mut self.frames[frame], &mut self.states[index]);
        frame.give_back(state);
        let Some(next) = (if resume { state.at } else { 0 }..frame.left.len())
            .find(|&next| frame.left[next] > 0)
        else {
            return false;
        };
        state.at = next + 1;
        frame.take(state, next, 1);
        self.subjects[subject] = frame.arguments[next].clone();
        true
    }

    /// The value is an operand of the first frame, or else a part of it that is an operand of the second.
    fn either(
        &mut self,
        index: usize,
        resume: bool,
        frames: [usize; 2],
        variable: usize,
    ) -> Result<bool> {
        let [first, second] = frames.map(|frame| &self.frames[frame]);
        for next in
            if resume { self.states[index].at } else { 0 }..first.left.len() + second.left.len()
        {
            let (frame, place) =
                next.checked_sub(first.left.len()).map_or((first, next), |place| (second, place));
            let candidate = &frame.arguments[place];
            if frame.left[place] > 0
                && (next < first.left.len()
                    || candidate.is_call() && Some(candidate.head()?) == first.head)
            {
                self.states[index].at = next + 1;
                self.found.values[variable].set([candidate.clone()].into_iter(), None);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Puts in `operands` the arguments of a frame that a bound variable stands for. Returns false if
    /// it is a part of another head's call, and so one argument that has no term yet.
    fn expand(&mut self, frame: usize, variable: usize, associative: bool) -> Result<bool> {
        let (value, head) = (
            &self.found.values[variable],
            self.frames[frame].head.as_ref().filter(|_| associative),
        );
        self.operands.clear();
        match (&value.terms[..], &value.head) {
            ([only], None)
                if !self.pattern.variables[variable].sequence
                    && only.is_call()
                    && Some(&only.head()?) == head =>
            {
                only.arguments(&mut self.operands)?
            }
            (_, Some(other)) if Some(other) != head => return Ok(false),
            (terms, _) => self.operands.extend_from_slice(terms),
        }
        Ok(true)
    }

    fn remove(
        &mut self,
        index: usize,
        frame: usize,
        variable: usize,
        times: usize,
        associative: bool,
    ) -> Result<bool> {
        let expanded = self.expand(frame, variable, associative)?;
        let (frame, value, mut place) = (&mut self.frames[frame], &self.found.values[variable], 0);
        for operand in 0..if expanded { self.operands.len() } else { 1 } {
            // Operands mostly come in the frame's own order, so each search goes on from the last.
            let mut unseen = frame.arguments.len();
            while unseen > 0
                && !if expanded {
                    frame.arguments[place] == self.operands[operand]
                } else {
                    value.is(&frame.arguments[place])?
                }
            {
                (place, unseen) = ((place + 1) % frame.arguments.len(), unseen - 1);
                self.owed += 1;
            }
            if unseen == 0 || frame.left[place] < times {
                return Ok(false);
            }
            frame.take(&mut self.states[index], place, times);
        }
        Ok(true)
    }

    fn subset(&mut self, index: usize, resume: bool, subset: &Subset) -> bool {
        let Subset { variable, times, reserve, divisor, last, greedy, .. } = *subset;
        self.frames[subset.frame].give_back(&mut self.states[index]);
        let (frame, state) = (&self.frames[subset.frame], &mut self.states[index]);
        self.owed += frame.left.len();
        if !resume {
            state.digits.clear();
            state.digits.extend(
                frame.left.iter().map(|&left| [0, if times == 1 { left } else { left / times }]),
            );
            for other in subset.also_in.iter().map(|&other| &self.frames[other]) {
                self.owed += frame.left.len() * other.left.len();
                for (digit, argument) in state.digits.iter_mut().zip(&frame.arguments) {
                    digit[1] = digit[1].min(
                        other
                            .arguments
                            .iter()
                            .position(|it| it == argument)
                            .map_or(0, |place| other.left[place]),
                    );
                }
            }
        }
        let sequence = self.pattern.variables[variable].sequence;
        let most = if greedy {
            usize::MAX
        } else {
            frame.left.iter().sum::<usize>().saturating_sub(reserve) / times
        };
        let counts = |digit: &[usize; 2]| if greedy { digit[1] - digit[0] } else { digit[0] };
        let has_next = match resume {
            true => !last && count_up(&mut state.digits, most),
            false => {
                (divisor == 1 || frame.left.iter().all(|left| left % divisor == 0))
                    && (sequence || greedy || count_up(&mut state.digits, most))
            }
        };
        if !has_next || !sequence && state.digits.iter().all(|digit| counts(digit) == 0) {
            return false;
        }
        let (frame, value) = (&mut self.frames[subset.frame], &mut self.found.values[variable]);
        let operands = state
            .digits
            .iter()
            .zip(&frame.arguments)
            .flat_map(|(digit, argument)| std::iter::repeat_n(argument, counts(digit)));
        value.set(operands.cloned(), frame.head.as_ref().filter(|_| !sequence));
        for place in 0..state.digits.len() {
            if let count @ 1.. = counts(&state.digits[place]) {
                frame.take(state, place, count * times);
            }
        }
        true
    }
}

/// Steps to the next digits whose sum is at most `most`. Returns whether there are any.
fn count_up(digits: &mut [[usize; 2]], most: usize) -> bool {
    let mut total: usize = digits.iter().map(|digit| digit[0]).sum();
    for [digit, limit] in digits {
        if *digit < *limit && total < most {
            *digit += 1;
            return true;
        }
        total -= std::mem::take(digit);
    }
    false
}

impl<T: Tree> Value<T> {
    #[inline]
    fn set(&mut self, terms: impl Iterator<Item = T>, head: Option<&T>) {
        self.terms.clear();
        terms.for_each(|term| self.terms.push(term));
        self.head = head.filter(|_| self.terms.len() > 1).cloned();
    }
}

impl<T: Tree> Frame<T> {
    /// Counts equal arguments, which are neighbours. Returns whether each of `heads` is among them.
    fn count_arguments(&mut self, heads: &[T]) -> Result<bool> {
        'heads: for head in heads {
            for argument in self.arguments.iter().rev() {
                if argument.is_call() && argument.head()? == *head {
                    continue 'heads;
                }
            }
            return Ok(false);
        }
        self.left.clear();
        self.left.extend(self.arguments.chunk_by(|a, b| a == b).map(<[T]>::len));
        self.arguments.dedup();
        Ok(true)
    }
}

impl<T: Tree> Iterator for Matches<'_, T> {
    type Item = Result<Match<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().map(Option::<&Match<T>>::cloned).transpose()
    }
}
