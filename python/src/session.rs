//! Runs a state for Python, without the GIL, and passes on what it prints and warns of.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

use crate::datum::Datum;
use crate::folder::working_in;
use crate::state::{Answer, Event, Instance, Interrupter, State};

pyo3::create_exception!(madc._native, Failure, PyRuntimeError);

/// As much as a main thread has, which the compiler's limits on nesting count on.
const STACK_SIZE: usize = 8 << 20;
const BETWEEN_LOOKS_AT_SIGNALS: Duration = Duration::from_millis(50);
/// A loop that the JIT has compiled never notices an interrupt. After this long it is left to itself.
const PATIENCE: Duration = Duration::from_secs(3);

/// The Python side lets only one thread at a time in.
#[pyclass(frozen, module = "madc._native")]
pub struct Session {
    instance: Arc<Mutex<Instance>>,
    interrupter: Interrupter,
    sender: Sender<Event>,
    events: Mutex<Receiver<Event>>,
}

#[pymethods]
impl Session {
    #[new]
    fn new(lenient: bool, strict: bool) -> PyResult<Self> {
        let (sender, events) = mpsc::channel();
        let state =
            State::new(lenient, strict, &sender).map_err(|error| Failure::new_err(error.to_string()))?;
        let interrupter = state.interrupter();
        let instance = Arc::new(Mutex::new(Instance { state, folder: std::env::current_dir()? }));
        Ok(Self { instance, interrupter, sender, events: Mutex::new(events) })
    }

    fn folder(&self) -> PyResult<PathBuf> {
        Ok(self.idle()?.folder.clone())
    }

    /// For what is short and touches no file. `listener` gets each output as bytes, and each warning as text.
    #[pyo3(signature = (listener, name, *arguments))]
    fn ask<'py>(
        &self,
        listener: &Bound<'py, PyAny>,
        name: &str,
        arguments: &Bound<'py, PyTuple>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, arguments) = (listener.py(), Datum::all_from_python(arguments)?);
        let answer = py.detach(|| self.idle().map(|instance| instance.state.call(name, arguments)))?;
        while let Ok(event) = self.next_event(Duration::ZERO) {
            tell(listener, event)?;
        }
        results(py, answer)
    }

    /// Like `ask`, on a thread with the instance's working directory, while this one looks out for Ctrl-C.
    #[pyo3(signature = (listener, name, *arguments))]
    fn run<'py>(
        &self,
        listener: &Bound<'py, PyAny>,
        name: String,
        arguments: &Bound<'py, PyTuple>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, arguments) = (listener.py(), Datum::all_from_python(arguments)?);
        drop(self.idle()?);
        // Work that was left to itself may have ended since.
        while self.next_event(Duration::ZERO).is_ok() {}
        let (instance, sender) = (Arc::clone(&self.instance), self.sender.clone());
        let worker = thread::Builder::new().stack_size(STACK_SIZE).spawn(move || {
            let mut instance = instance.lock().unwrap_or_else(PoisonError::into_inner);
            let Instance { state, folder } = &mut *instance;
            let answer = working_in(folder, || state.call(&name, arguments));
            drop(instance);
            drop(sender.send(Event::Done(answer.unwrap_or_else(|error| Err(error.to_string())))));
        })?;
        results(py, self.wait(listener, &worker)?)
    }
}

impl Session {
    fn idle(&self) -> PyResult<MutexGuard<'_, Instance>> {
        let instance = self.instance.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Failure::new_err("this instance is still running its last input"),
            TryLockError::Poisoned(_) => Failure::new_err("this instance has had an internal fault"),
        })?;
        // An interrupt may have come too late for the work that it was meant for.
        self.interrupt(false);
        Ok(instance)
    }

    fn interrupt(&self, is_wanted: bool) {
        // SAFETY: `self.instance` keeps the state alive.
        unsafe { self.interrupter.set(is_wanted) };
    }

    fn next_event(&self, wait: Duration) -> Result<Event, RecvTimeoutError> {
        self.events.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(wait)
    }

    /// An exception from a signal or from the listener interrupts the work, and is raised once that has ended.
    fn wait(&self, listener: &Bound<'_, PyAny>, worker: &thread::JoinHandle<()>) -> PyResult<Answer> {
        let py = listener.py();
        let exception = loop {
            let had_ended = worker.is_finished();
            let heard = match py.detach(|| self.next_event(BETWEEN_LOOKS_AT_SIGNALS)) {
                Ok(Event::Done(answer)) => return Ok(answer),
                Ok(event) => tell(listener, event),
                Err(_) if had_ended => {
                    return Err(Failure::new_err("this instance has had an internal fault"));
                }
                Err(_) => Ok(()),
            };
            if let Err(exception) = heard.and_then(|()| py.check_signals()) {
                break exception;
            }
        };
        self.interrupt(true);
        let deadline = Instant::now() + PATIENCE;
        py.detach(|| {
            while Instant::now() < deadline && !matches!(self.next_event(PATIENCE), Ok(Event::Done(_))) {}
        });
        Err(exception)
    }
}

fn tell(listener: &Bound<'_, PyAny>, event: Event) -> PyResult<()> {
    match event {
        Event::Output(bytes) => listener.call1((PyBytes::new(listener.py(), &bytes),)).map(drop),
        Event::Warning(text) => listener.call1((text,)).map(drop),
        Event::Done(_) => Ok(()),
    }
}

fn results(py: Python<'_>, answer: Answer) -> PyResult<Vec<Bound<'_, PyAny>>> {
    Datum::all_into_python(answer.map_err(Failure::new_err)?, py)
}
