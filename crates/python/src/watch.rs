//! Runs a job while Python stays awake.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use metastable::{Progress, Run};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::raised;

/// How often a running job looks for Ctrl-C and reports its progress.
const POLL: Duration = Duration::from_millis(50);

/// The fields of the Python named tuple that has the same name as this struct.
#[derive(Default, FromPyObject)]
pub struct Machine {
    threads: Option<usize>,
    time_limit: Option<f64>,
}

/// Runs `job` on a thread of its own, without the interpreter's lock. An exception from a signal or from `progress`
/// cancels it, and is raised once it has stopped.
pub fn watched<T: Send>(
    py: Python,
    Machine { threads, time_limit }: Machine,
    progress: Option<&Bound<PyAny>>,
    job: impl FnOnce(&Run) -> metastable::Result<T> + Send,
) -> PyResult<T> {
    let latest = Arc::new(Mutex::new(None::<Progress>));
    let shared = Arc::clone(&latest);
    let run = Run::default()
        .with_progress(move |now| *shared.lock().unwrap_or_else(PoisonError::into_inner) = Some(now));
    let run = time_limit.into_iter().fold(run, metastable_jobs::with_time_limit);
    let run = &threads.into_iter().fold(run, Run::with_threads);
    let (sender, receiver) = mpsc::channel();
    let receiver = Mutex::new(receiver);
    std::thread::scope(|scope| {
        scope.spawn(move || sender.send(job(run)));
        let mut exception = None;
        loop {
            match py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(POLL)) {
                Ok(outcome) => return exception.map_or_else(|| outcome.map_err(raised), Err),
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("the job crashed"));
                }
                Err(mpsc::RecvTimeoutError::Timeout) if exception.is_some() => {}
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    let now = *latest.lock().unwrap_or_else(PoisonError::into_inner);
                    let report = || {
                        progress
                            .zip(now)
                            .map_or(Ok(()), |(show, now)| show.call1((now.stage, now.fraction)).map(drop))
                    };
                    exception = py.check_signals().and_then(|()| report()).err().inspect(|_| run.cancel());
                }
            }
        }
    })
}
