//! Addresses for a stream of nodes, worked out a window at a time on a second thread.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use super::Address;
use super::queue::{Child, Queue};
use super::window::{WINDOW, Window};
use crate::flat::Header;
use crate::memory::{Buffer, Scratch};
use crate::{Error, Reason, Result, limits};

/// Windows that the helper may have at once, so that neither thread waits out the other's hiccups.
const IN_FLIGHT: usize = 32;

/// Takes nodes children first, each with a `T`, and numbers them from 0. It gives the `T`s with the
/// nodes' addresses, in the same order, to an `L` on the hashing thread, and then back to the caller.
pub struct Hasher<T, L> {
    filling: Job<T>,
    spare: Vec<Job<T>>,
    /// The helper has it to itself for as long as it runs.
    worker: Arc<Mutex<Worker<L>>>,
    helper: Option<Helper<T>>,
    count: u32,
    window_nodes: usize,
    windows: usize,
    scratch: Scratch,
}

/// Work that follows the hashing, on the same thread.
pub trait Listener<T>: Send + 'static {
    fn take(&mut self, items: &[T], addresses: &[Address]) -> Result<()>;
}

impl<T> Listener<T> for () {
    fn take(&mut self, _: &[T], _: &[Address]) -> Result<()> {
        Ok(())
    }
}

/// The nodes of one window.
struct Job<T> {
    queue: Queue,
    items: Vec<T>,
    /// Once they are worked out.
    addresses: Vec<Address>,
}

impl<T> Job<T> {
    fn new(scratch: &Scratch) -> Self {
        Self { queue: Queue::new(scratch), items: Vec::new(), addresses: Vec::new() }
    }

    fn clear(&mut self) {
        self.queue.clear();
        self.items.clear();
        self.addresses.clear();
    }
}

struct Worker<L> {
    window: Window,
    /// The address of every node so far, by number, unless no node will need another's.
    hashed: Option<Buffer<Address>>,
    listener: L,
}

fn work<T, L: Listener<T>>(worker: &Mutex<Worker<L>>, job: &mut Job<T>) -> Result<()> {
    let Worker { window, hashed, listener } =
        &mut *worker.lock().unwrap_or_else(PoisonError::into_inner);
    let addresses = window.hash(&job.queue, hashed.as_deref().unwrap_or_default())?;
    job.addresses.extend_from_slice(addresses);
    hashed.iter_mut().try_for_each(|all| all.extend_from_slice(addresses))?;
    listener.take(&job.items, addresses)
}

impl<T: Send + 'static, L: Listener<T>> Hasher<T, L> {
    pub fn new(listener: L, scratch: &Scratch) -> Self {
        const BYTES_PER_NODE: usize = 2048;
        let worker =
            Worker { window: Window::new(scratch), hashed: Some(Buffer::new(scratch)), listener };
        Self {
            filling: Job::new(scratch),
            spare: Vec::new(),
            worker: Arc::new(Mutex::new(worker)),
            helper: None,
            count: 0,
            window_nodes: (scratch.share(WINDOW * BYTES_PER_NODE) / BYTES_PER_NODE).max(2),
            windows: 0,
            scratch: scratch.clone(),
        }
    }

    /// Promises that every address is known, so that none has to be kept.
    pub fn expect_only_known(&mut self) {
        self.worker.lock().unwrap_or_else(PoisonError::into_inner).hashed = None;
    }

    /// Adds a node whose address is known, and returns its number.
    #[inline]
    pub fn push_known(&mut self, item: T, address: Address) -> Result<u32> {
        self.filling.queue.push_known(address)?;
        self.number(item)
    }

    /// Adds a node, and returns its number. `child` is asked about each child that is a reference,
    /// by its place in `body`.
    #[inline(always)]
    pub fn push(
        &mut self,
        item: T,
        header: Header,
        body: &[u64],
        child: impl FnMut(usize) -> Result<Child>,
    ) -> Result<u32> {
        self.filling.queue.push(header, body, child)?;
        self.number(item)
    }

    #[inline(always)]
    fn number(&mut self, item: T) -> Result<u32> {
        debug_assert!(self.filling.items.len() < WINDOW, "`deliver` must follow each push");
        limits::check("nodes in a store", u64::from(self.count) + 1, limits::STORE_NODES)?;
        self.filling.items.push(item);
        self.count += 1;
        Ok(self.count - 1)
    }

    /// Gives `take` whatever is ready. This must follow each push.
    #[inline(always)]
    pub fn deliver(&mut self, take: impl FnMut(&[T], &[Address]) -> Result<()>) -> Result<()> {
        let Job { queue, items, .. } = &self.filling;
        let is_full = items.len() == self.window_nodes || queue.words() > 16 * self.window_nodes;
        if is_full { self.turn_over(take) } else { Ok(()) }
    }

    #[inline(never)]
    fn turn_over(&mut self, take: impl FnMut(&[T], &[Address]) -> Result<()>) -> Result<()> {
        self.windows += 1;
        // Work that ends within a window or two is not worth a thread.
        if self.windows == 2 {
            self.helper = Helper::start(self.worker.clone());
        }
        self.hand_over(IN_FLIGHT, take)
    }

    /// Has the window hashed, and waits until the helper has no more than `most`.
    fn hand_over(
        &mut self,
        most: usize,
        mut take: impl FnMut(&[T], &[Address]) -> Result<()>,
    ) -> Result<()> {
        let Some(helper) = &mut self.helper else {
            work(&self.worker, &mut self.filling)?;
            take(&self.filling.items, &self.filling.addresses)?;
            self.filling.clear();
            return Ok(());
        };
        let empty = self.spare.pop().unwrap_or_else(|| Job::new(&self.scratch));
        helper.send(std::mem::replace(&mut self.filling, empty));
        while let Some(mut job) = helper.receive(most)? {
            take(&job.items, &job.addresses)?;
            job.clear();
            self.spare.push(job);
        }
        Ok(())
    }

    /// Gives `take` the rest, and returns every node's address, by number, and the listener.
    pub fn finish(
        mut self,
        take: impl FnMut(&[T], &[Address]) -> Result<()>,
    ) -> Result<(Buffer<Address>, L)> {
        self.hand_over(0, take)?;
        drop(self.helper);
        let worker = Arc::into_inner(self.worker).expect("the helper has ended");
        let Worker { hashed, listener, .. } =
            worker.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok((hashed.unwrap_or_default(), listener))
    }
}

/// A thread that hashes jobs in turn. It never outlives this, so no thread is left to meet a fork.
struct Helper<T> {
    jobs: Option<Sender<Job<T>>>,
    results: Receiver<Result<Job<T>>>,
    thread: Option<JoinHandle<()>>,
    in_flight: usize,
}

impl<T: Send + 'static> Helper<T> {
    /// `None` if there is no second core or no thread to be had.
    fn start(worker: Arc<Mutex<Worker<impl Listener<T>>>>) -> Option<Self> {
        std::thread::available_parallelism().ok().filter(|cores| cores.get() > 1)?;
        let ((jobs, inbox), (outbox, results)) = (channel::<Job<T>>(), channel());
        let serve = move || {
            for mut job in inbox {
                let result = work(&worker, &mut job).map(|()| job);
                let failed = result.is_err();
                if outbox.send(result).is_err() || failed {
                    break;
                }
            }
        };
        let builder = std::thread::Builder::new().name("exprpack hasher".into());
        let thread = builder.stack_size(256 << 10).spawn(serve).ok()?;
        Some(Self { jobs: Some(jobs), results, thread: Some(thread), in_flight: 0 })
    }

    fn send(&mut self, job: Job<T>) {
        // If the thread has ended, its error is waiting to be received.
        let _ = self.jobs.as_ref().map(|jobs| jobs.send(job));
        self.in_flight += 1;
    }

    /// The oldest job, if it is done. It is waited for if more than `most` are in flight.
    fn receive(&mut self, most: usize) -> Result<Option<Job<T>>> {
        let result = match self.in_flight > most {
            true => self
                .results
                .recv()
                .map_err(|_| Error::invalid(Reason::Internal, "the hashing thread failed"))?,
            false => match self.results.try_recv() {
                Ok(result) => result,
                Err(_) => return Ok(None),
            },
        };
        self.in_flight -= 1;
        result.map(Some)
    }
}

impl<T> Drop for Helper<T> {
    fn drop(&mut self) {
        self.jobs = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::address::message;
    use crate::flat::word;

    #[test]
    fn windows_agree_with_the_plain_call() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut hasher, mut plain) = (Hasher::new((), &Scratch::default()), Vec::<Address>::new());
        let mut delivered = Vec::new();
        let mut take = |counts: &[u32], addresses: &[Address]| {
            delivered.extend(counts.iter().copied().zip(addresses.iter().copied()));
            Ok(())
        };
        for count in 0..20 * WINDOW as u32 {
            let (mut body, mut children, mut message) = (Vec::new(), Vec::new(), vec![0]);
            for _ in 0..rng.usize(1..20) {
                let child = rng.u32(count.saturating_sub(3000)..=count);
                children.push(match plain.get(child as usize) {
                    Some(&address) if rng.u8(..10) == 0 => Child::Known(address),
                    _ => Child::Numbered(child),
                });
                if child < count && rng.bool() {
                    body.push(word::REF);
                    message::push_address(&mut message, &plain[child as usize]);
                } else {
                    body.push(word::INT | rng.u64(..) << 4);
                    message.extend(body.last());
                }
            }
            message[0] = message::call_word(body.len() - 1);
            plain.push(message::finish(&mut message, 0));
            let number = match count % 50 {
                0 => hasher.push_known(count, plain[count as usize]),
                _ => {
                    hasher.push(count, Header::from_word(word::CALL), &body, |at| Ok(children[at]))
                }
            };
            assert_eq!(number.unwrap(), count);
            hasher.deliver(&mut take).unwrap();
        }
        assert_eq!(*hasher.finish(take).unwrap().0, plain);
        assert_eq!(delivered, (0..).zip(plain).collect::<Vec<_>>());
    }
}
