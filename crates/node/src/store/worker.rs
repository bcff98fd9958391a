//! The one thread that touches the store. Requests that wait together share a commit, and nobody
//! hears an answer before that commit is on disk.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot, watch};
use zeroize::Zeroizing;

use super::batches::Store;
use super::refusal::Refusal;
use crate::clock::now_ms;
use crate::metrics::Metrics;
use crate::util::lock;

const QUEUE: usize = 16;
const SWEEP_EVERY: Duration = Duration::from_secs(1);
/// Delivered keys stay in SQLite's log for this long, and until the next sweep at most.
const ERASE_LOG_EVERY: Duration = Duration::from_secs(5);

type Reply = Box<dyn FnOnce(Result<(), Refusal>) + Send>;
/// Gives its reply, and the failure that spoils the whole transaction if there was one.
type Work = Box<dyn FnOnce(&mut Store) -> (Reply, Option<Refusal>) + Send>;

#[derive(Clone, Debug)]
pub(crate) struct StoreHandle {
    /// `None` closes the store.
    queue: mpsc::Sender<Option<Work>>,
    arrivals: watch::Sender<()>,
    metrics: Arc<Metrics>,
}

impl StoreHandle {
    /// The handle, and the loop that must run on a thread of its own to serve it. That loop keeps
    /// the folder's `lock` until the database is shut, since it can outlive the caller's runtime.
    pub(crate) fn new(
        store: Store,
        lock: Arc<std::fs::File>,
        metrics: Arc<Metrics>,
    ) -> (Self, impl FnOnce() + Send) {
        let (queue, requests) = mpsc::channel(QUEUE);
        let handle = Self {
            queue,
            arrivals: watch::Sender::new(()),
            metrics: metrics.clone(),
        };
        (handle, move || serve(store, lock, requests, &metrics))
    }

    pub(crate) async fn call<T: Send + 'static>(
        &self,
        request: impl FnOnce(&mut Store) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (answer, answered) = oneshot::channel();
        let work = package(request, |outcome| drop(answer.send(outcome)));
        let stopping = || Refusal::Failed("the node is stopping".into());
        self.queue.send(Some(work)).await.map_err(|_| stopping())?;
        answered.await.map_err(|_| stopping())?
    }

    /// Queues a batch for storing. Waits only while the queue is full.
    pub(crate) async fn insert(
        &self,
        group: usize,
        number: u64,
        data: Zeroizing<Vec<u8>>,
        issuable: bool,
    ) {
        let (arrivals, metrics, bytes) = (self.arrivals.clone(), self.metrics.clone(), data.len());
        let work = package(
            move |store| store.insert(group, number, &data, issuable, now_ms()),
            move |outcome| {
                if outcome == Ok(true) {
                    metrics.stored_bytes.add(bytes);
                    metrics.newest_batch.raise(number);
                    arrivals.send_replace(());
                }
            },
        );
        drop(self.queue.send(Some(work)).await);
    }

    /// Erases old keys, for ever. The worker reports any failure.
    pub(crate) async fn sweep(self) {
        loop {
            tokio::time::sleep(SWEEP_EVERY).await;
            drop(self.call(|store| store.sweep(now_ms())).await);
        }
    }

    /// Changes whenever a batch is stored.
    pub(crate) fn arrivals(&self) -> watch::Receiver<()> {
        self.arrivals.subscribe()
    }

    /// Waits until the store's thread has ended, which it does by itself only in a panic.
    pub(crate) async fn ended(&self) {
        self.queue.closed().await;
    }

    /// Finishes what is queued, and waits until the database is closed.
    pub(crate) async fn close(&self) {
        drop(self.queue.send(None).await);
        self.ended().await;
    }
}

fn package<T: Send + 'static>(
    request: impl FnOnce(&mut Store) -> Result<T, Refusal> + Send + 'static,
    answer: impl FnOnce(Result<T, Refusal>) + Send + 'static,
) -> Work {
    Box::new(move |store| {
        let outcome = store.request(request);
        let failure = outcome
            .as_ref()
            .err()
            .filter(|refusal| matches!(refusal, Refusal::Failed(_)))
            .cloned();
        (
            Box::new(move |committed: Result<(), Refusal>| answer(committed.and(outcome))),
            failure,
        )
    })
}

fn serve(
    mut store: Store,
    lock: Arc<std::fs::File>,
    mut requests: mpsc::Receiver<Option<Work>>,
    metrics: &Metrics,
) {
    let mut erased = Instant::now();
    while let Some(Some(first)) = requests.blocking_recv() {
        let mut replies = Vec::new();
        let mut closing = false;
        let outcome = store.transaction(|store| {
            let mut next = Some(first);
            while let Some(work) = next.take() {
                let (reply, failure) = work(store);
                replies.push(reply);
                if let Some(failure) = failure {
                    return Err(failure);
                }
                if replies.len() < QUEUE
                    && let Ok(waiting) = requests.try_recv()
                {
                    closing = waiting.is_none();
                    next = waiting;
                }
            }
            Ok(())
        });
        record(&outcome, metrics);
        for reply in replies {
            reply(outcome.clone().map(drop));
        }
        if closing {
            break;
        }
        if erased.elapsed() >= ERASE_LOG_EVERY {
            erased = Instant::now();
            let outcome = store
                .db
                .erase_log()
                .map_err(|error| Refusal::Failed(error.to_string()));
            record(&outcome.map(|()| false), metrics);
        }
    }
    // Before `requests`, whose end tells `close` that the database is shut.
    drop(store);
    drop(lock);
}

/// A store counts as failing from an error until its next successful write.
fn record(outcome: &Result<bool, Refusal>, metrics: &Metrics) {
    let mut failure = lock(&metrics.store_failure);
    match outcome {
        Ok(true) if failure.take().is_some() => tracing::info!("the key store works again"),
        Ok(_) => {}
        Err(refusal) => {
            metrics.store_errors.add(1);
            if failure.replace(refusal.to_string()).is_none() {
                tracing::error!("{refusal}");
            }
        }
    }
}
