//! Independent tasks on several threads, with progress.

use std::{
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
};

/// The stages of an audit, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Finding which messages each draw of randomness affects.
    Tracing,
    /// Finding each message as a function of the randomness.
    Probing,
    /// Computing what each set of observed nodes learns.
    Ranks,
    /// Running every attack from each placement.
    Attacks,
    /// Letting strategies guess which of two values is the secret.
    Guesses,
}

/// How far an audit has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The current stage.
    pub stage: Stage,
    /// Its finished steps. They are reported in order.
    pub done: usize,
    /// All its steps.
    pub total: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub(crate) threads: usize,
    pub(crate) progress: &'a (dyn Fn(Progress) + Sync),
}

impl Workers<'_> {
    /// This thread, and no reports.
    pub(crate) const QUIET: Workers<'static> = Workers {
        threads: 1,
        progress: &|_| {},
    };

    /// The results in the tasks' order, whatever the number of threads.
    pub(crate) fn map<'t, T: Sync, R: Send>(
        &self,
        stage: Stage,
        tasks: &'t [T],
        work: impl Fn(&'t T) -> R + Sync,
    ) -> Vec<R> {
        let (next, total) = (AtomicUsize::new(0), tasks.len());
        let results = Mutex::new(Vec::with_capacity(total));
        let worker = || {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(result) = tasks.get(index).map(&work) else {
                    return;
                };
                let mut results = results.lock().unwrap_or_else(PoisonError::into_inner);
                results.push((index, result));
                let done = results.len();
                (self.progress)(Progress { stage, done, total });
            }
        };
        thread::scope(|scope| {
            for _ in 1..self.threads.min(total) {
                // A thread that the system refuses only makes the work slower.
                drop(thread::Builder::new().spawn_scoped(scope, worker));
            }
            worker();
        });
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
