//! Long work runs on a thread of its own. The calling thread waits without the GIL, passes on
//! progress and warnings, and turns Ctrl-C into the interruption that the command has.

use crate::cli::CommandError;
use crate::halt::INTERRUPT;
use crate::pipeline::{Event, Observer, StageId};
use crate::simd::Simd;
use crate::simulate::{Threads, Workers};
use indicatif::HumanCount;
use pyo3::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(100);
/// That of a main thread, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

/// The workers of every session that may still be running. A stage can outlast an interrupted call.
static SESSIONS: Mutex<Vec<Weak<dyn Workers>>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Default)]
struct News {
    stages: usize,
    finished: usize,
    activity: String,
    warnings: Vec<String>,
}

#[derive(Default)]
pub struct Status(Mutex<News>);

impl Status {
    pub fn warn(&self, warning: String) {
        lock(&self.0).warnings.push(warning);
    }

    /// The observer of a run of this many stages.
    pub fn observer(self: &Arc<Self>, stages: usize) -> Arc<dyn Observer> {
        lock(&self.0).stages += stages;
        self.clone()
    }

    /// `listener` is a `Listener` of the package.
    fn pass_on(&self, listener: &Bound<PyAny>) -> PyResult<()> {
        let (warnings, News { stages, finished, activity, .. }) = {
            let mut news = lock(&self.0);
            (std::mem::take(&mut news.warnings), news.clone())
        };
        listener.call_method1("update", (finished, stages, activity, warnings)).map(drop)
    }
}

impl Observer for Status {
    fn observe(&self, _: StageId, label: &str, event: Event) {
        let mut news = lock(&self.0);
        let label = label.replace(char::is_control, " ");
        match event {
            Event::Started => news.activity = label,
            Event::Advanced { done, expected } => {
                news.activity = format!(
                    "{label}: {} of about {} frames",
                    HumanCount(done),
                    HumanCount(expected)
                );
            }
            Event::Finished(_) => news.finished += 1,
        }
    }
}

pub struct Session {
    pub workers: Arc<dyn Workers>,
    pub status: Arc<Status>,
}

impl Session {
    fn start(py: Python, threads: Option<usize>) -> PyResult<Self> {
        let threads = Threads::new(threads, Simd::best()).map_err(CommandError::from)?;
        let workers: Arc<dyn Workers> = Arc::new(threads);
        uninterrupted_sessions(py)?.push(Arc::downgrade(&workers));
        Ok(Self { workers, status: Arc::default() })
    }
}

/// The flag of an earlier interruption is cleared only once all that it was meant for has ended.
fn uninterrupted_sessions(py: Python) -> PyResult<MutexGuard<'static, Vec<Weak<dyn Workers>>>> {
    loop {
        let mut sessions = lock(&SESSIONS);
        sessions.retain(|workers| workers.strong_count() > 0);
        if sessions.is_empty() {
            INTERRUPT.store(false, Ordering::Relaxed);
        }
        if !INTERRUPT.load(Ordering::Relaxed) {
            return Ok(sessions);
        }
        drop(sessions);
        py.detach(|| std::thread::sleep(POLL));
        py.check_signals()?;
    }
}

/// For work on the calling thread, which must not take an earlier interruption for its own.
pub fn clear_interrupt(py: Python) -> PyResult<()> {
    uninterrupted_sessions(py).map(drop)
}

pub fn in_background<T: Send>(
    listener: &Bound<PyAny>,
    threads: Option<usize>,
    work: impl FnOnce(&Session) -> Result<T, CommandError> + Send,
) -> PyResult<T> {
    let py = listener.py();
    let session = Session::start(py, threads)?;
    let result = Mutex::new(None);
    let has_ended = Condvar::new();
    let do_work = || {
        let bug = |_| Err(CommandError::Run("the work hit a bug in polarlab".into()));
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&session))).unwrap_or_else(bug);
        *lock(&result) = Some(outcome);
        has_ended.notify_one();
    };
    let wait = || {
        let waited = has_ended.wait_timeout_while(lock(&result), POLL, |result| result.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.take()
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, do_work)?;
        let mut raised = None;
        loop {
            let outcome = py.detach(wait);
            if let Err(error) = py.check_signals().and_then(|()| session.status.pass_on(listener)) {
                INTERRUPT.store(true, Ordering::Relaxed);
                raised.get_or_insert(error);
            }
            if let Some(outcome) = outcome {
                return raised.map_or_else(|| Ok(outcome?), Err);
            }
        }
    })
}
