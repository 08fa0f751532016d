//! The progress bar, which appears on a terminal once work has taken a while.

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::{Progress, with_progress};

const QUIET_AT_FIRST: Duration = Duration::from_millis(300);

#[derive(Clone, Default)]
struct Bar(Rc<RefCell<Option<(&'static str, ProgressBar)>>>);

impl Bar {
    fn show(&self, Progress { task, done, total }: Progress) {
        if self.0.borrow().as_ref().is_some_and(|shown| shown.0 != task) {
            self.clear();
        }
        let mut shown = self.0.borrow_mut();
        let (_, bar) = shown.get_or_insert_with(|| {
            let template = if total.is_some() {
                "{msg} {wide_bar} {percent}%"
            } else {
                "{spinner} {msg} {human_pos}"
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            (task, ProgressBar::new(total.unwrap_or(0)).with_style(style).with_message(task))
        });
        bar.set_position(done);
    }

    fn clear(&self) {
        self.0.take().into_iter().for_each(|(_, bar)| bar.finish_and_clear());
    }
}

/// Standard output, which takes the bar off the screen first.
impl Write for Bar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.clear();
        io::stdout().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.clear();
        io::stdout().flush()
    }
}

/// Runs `work`, which gets standard output.
pub fn show_during<T>(work: impl FnOnce(&mut dyn Write) -> T) -> T {
    let (mut bar, started, on_terminal) =
        (Bar::default(), Instant::now(), io::stderr().is_terminal());
    let shown = bar.clone();
    let observer = move |progress| {
        if on_terminal && started.elapsed() > QUIET_AT_FIRST {
            shown.show(progress);
        }
        ControlFlow::Continue(())
    };
    let result = with_progress(observer, || work(&mut bar));
    bar.clear();
    result
}
