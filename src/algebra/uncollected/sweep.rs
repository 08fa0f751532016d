//! Follows the network from one spring, at a cost that follows what it reaches.

use super::network::{Mode, Network};
use super::waiting::Waiting;
use super::weight::{Adder, Weight};
use crate::progress::Ticker;
use crate::{Pool, Result, Term, limits};

/// A vertex, and in the lowest bit whether a weight is that of the conjugate of its change.
type Inlet = u32;

/// Stands for no arrival.
const NONE: u32 = 0;

pub struct Sweep<'a, 'p> {
    pool: &'p Pool,
    network: &'a Network,
    /// For each inlet, its last arrival. Arrivals count from 1.
    last: Vec<u32>,
    /// Each with the one before it at the same inlet.
    arrivals: Vec<(Weight, u32)>,
    /// The inlets that have arrivals.
    waiting: Waiting,
    gathered: Vec<Weight>,
    adder: Adder<'p>,
    ticker: Ticker,
}

impl<'a, 'p> Sweep<'a, 'p> {
    pub fn new(pool: &'p Pool, network: &'a Network) -> Self {
        let (arrivals, gathered, adder) = Default::default();
        let waiting = Waiting::new(2 * network.vertices());
        let (last, ticker) =
            (vec![NONE; 2 * network.vertices()], Ticker::new("Differentiating", None));
        Self { pool, network, last, arrivals, waiting, gathered, adder, ticker }
    }

    #[inline]
    fn send(&mut self, inlet: Inlet, weight: Weight) {
        self.arrivals.push((weight, self.last[inlet as usize]));
        if std::mem::replace(&mut self.last[inlet as usize], self.arrivals.len() as u32) == NONE {
            self.waiting.insert(inlet);
        }
    }

    #[inline]
    fn gather(&mut self, inlet: Inlet) -> Result<Weight> {
        limits::check("terms in a gradient", self.arrivals.len() as u64, u32::MAX.into())?;
        self.gathered.clear();
        let mut arrival = std::mem::replace(&mut self.last[inlet as usize], NONE);
        if let (only, NONE) = self.arrivals[arrival as usize - 1] {
            return Ok(only);
        }
        while arrival != NONE {
            let (weight, earlier) = self.arrivals[arrival as usize - 1];
            self.gathered.push(weight);
            arrival = earlier;
        }
        self.adder.sum(self.pool, &self.gathered)
    }

    /// What each sink gets from a spring, the highest sink first.
    pub fn follow(&mut self, spring: usize) -> Result<Vec<(usize, Term<'p>)>> {
        let (pool, network, mut entries) = (self.pool, self.network, Vec::new());
        self.arrivals.clear();
        self.send(
            2 * (network.vertices() - network.springs + spring) as Inlet,
            Weight::of(pool.one()),
        );
        while let Some(inlet) = self.waiting.take_highest() {
            self.ticker.tick()?;
            let (vertex, is_conjugate, flow) =
                (inlet as usize / 2, inlet % 2 == 1, self.gather(inlet)?);
            if vertex < network.sinks {
                entries.push((vertex, flow.to_term(pool)?));
            }
            for link in network.links_of(vertex) {
                let (flow, weight) = match network.mode {
                    Mode::Forward if link.conjugates => (flow.conjugate(pool)?, link.weight),
                    Mode::Reverse if is_conjugate => (flow, link.weight.conjugate(pool)?),
                    _ => (flow, link.weight),
                };
                // A variable moves along the real axis, so its change is its own conjugate.
                let to_conjugate = is_conjugate != link.conjugates
                    && network.mode == Mode::Reverse
                    && link.to as usize >= network.sinks;
                self.send(2 * link.to + Inlet::from(to_conjugate), flow.times(weight, pool)?);
            }
        }
        Ok(entries)
    }
}
