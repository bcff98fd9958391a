//! The connection to one neighbour, made again whenever it breaks.
//!
//! The node that comes first in the plan dials. Nothing that a neighbour sends is trusted beyond its
//! own lanes, and whatever it does costs only this link.

pub(crate) mod frame;
mod hello;
mod outbox;
mod session;

use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustls::pki_types::ServerName;
use tokio::net::TcpStream;
use tokio::sync::{Notify, mpsc};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsConnector;
use tokio_rustls::server::TlsStream;

use self::frame::{Bytes, Lane};
pub use self::hello::Protection;
use self::outbox::Outbox;
use crate::metrics::LinkMetrics;
use crate::pace::{Allowance, LogLimit, Pace};
use crate::pad::Supply;
use crate::serve::HANDSHAKE_TIMEOUT;
use crate::tls;
use crate::util::{Backoff, lock};

/// A connection that lasted this long was no failed attempt.
const STABLE: Duration = Duration::from_secs(5);
/// Paces a neighbour that connects again and again.
const BETWEEN_CALLS: Duration = Duration::from_millis(100);

/// Why a connection ended.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    /// The neighbour sent what it must not.
    #[error("rejected what it sent: {0}")]
    Rejected(String),
    #[error("{0}")]
    Broken(String),
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::Broken(tls::explain(&error))
    }
}

impl From<crate::Error> for Fault {
    fn from(error: crate::Error) -> Self {
        Self::Broken(error.to_string())
    }
}

/// The lanes of one link as one end sees them, each list in order of channel.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lanes {
    pub(crate) incoming: Vec<Lane>,
    pub(crate) outgoing: Vec<Lane>,
}

impl Lanes {
    pub(crate) fn largest_received(&self) -> usize {
        frame::record_limit(&self.incoming).max(frame::resume_bytes(self.outgoing.len()))
    }
}

/// A message that came in on one of its sender's own lanes, and has the right length.
pub(crate) struct Arrival {
    pub(crate) channel: u32,
    pub(crate) batch: u64,
    pub(crate) data: Bytes,
}

/// What all of a node's links have in common.
#[derive(Clone)]
pub(crate) struct Terms {
    pub(crate) plan_digest: String,
    pub(crate) pace: Pace,
    pub(crate) window: usize,
    pub(crate) arrivals: mpsc::Sender<Arrival>,
}

pub(crate) struct Link {
    pub(crate) peer: String,
    pub(crate) lanes: Lanes,
    pub(crate) metrics: Arc<LinkMetrics>,
    pub(crate) supply: Option<Supply>,
    terms: Terms,
    outbox: Mutex<Outbox>,
    queued: Notify,
    /// For each incoming lane, the batch that came last.
    last_batches: Mutex<Vec<u64>>,
    allowance: Mutex<Allowance>,
    log: LogLimit,
}

impl Link {
    pub(crate) fn new(
        peer: &str,
        lanes: Lanes,
        supply: Option<Supply>,
        metrics: Arc<LinkMetrics>,
        terms: Terms,
    ) -> Self {
        let repeats = supply
            .is_some()
            .then(|| terms.pace.repeat_allowance(terms.window, Instant::now()));
        Self {
            peer: peer.to_owned(),
            outbox: Outbox::new(&lanes.outgoing, terms.window, repeats).into(),
            queued: Notify::new(),
            last_batches: vec![0; lanes.incoming.len()].into(),
            allowance: terms
                .pace
                .link_allowance(lanes.incoming.len(), Instant::now())
                .into(),
            log: LogLimit::new(),
            lanes,
            metrics,
            supply,
            terms,
        }
    }

    pub(crate) fn protection(&self) -> Protection {
        self.supply
            .as_ref()
            .map_or(Protection::Tls, Supply::protection)
    }

    /// Queues a message on one of the link's channels. Never waits.
    pub(crate) fn send(&self, channel: usize, batch: u64, data: Bytes) {
        let Ok(lane) = self
            .lanes
            .outgoing
            .binary_search_by_key(&(channel as u32), |lane| lane.channel)
        else {
            return;
        };
        let lost = lock(&self.outbox).push(lane, batch, data, Instant::now());
        self.metrics.unsent_messages.add(lost.into());
        self.queued.notify_one();
    }

    pub(crate) fn expire(&self) {
        self.metrics
            .unsent_messages
            .add(lock(&self.outbox).expire(Instant::now()));
    }

    pub(crate) async fn maintain_pad(&self) {
        if let Some(supply) = &self.supply {
            supply.maintain().await;
        }
    }

    /// Keeps a connection to `address`, for ever.
    pub(crate) async fn dial(&self, address: &str, connector: TlsConnector) {
        let mut backoff = Backoff::default();
        loop {
            let started = Instant::now();
            let connecting = timeout(HANDSHAKE_TIMEOUT, async {
                let stream = TcpStream::connect(address).await?;
                stream.set_nodelay(true)?;
                // Certificates are pinned, so the name is never checked.
                let name = ServerName::from(stream.peer_addr()?.ip());
                connector.connect(name, stream).await
            });
            let fault = match connecting.await {
                Ok(Ok(stream)) => session::run(self, stream, true).await,
                Ok(Err(error)) => Fault::Broken(format!(
                    "cannot connect to {address}: {}",
                    tls::explain(&error)
                )),
                Err(_) => Fault::Broken(format!("{address} does not answer")),
            };
            self.went_down(&fault, started, &mut backoff);
            backoff.wait().await;
        }
    }

    /// Serves the neighbour's connections. A new one replaces the last, which may be dead unnoticed.
    pub(crate) async fn answer(&self, mut calls: mpsc::Receiver<TlsStream<TcpStream>>) {
        let mut backoff = Backoff::default();
        let mut next = calls.recv().await;
        while let Some(stream) = next {
            let started = Instant::now();
            let mut next_call = pin!(async {
                sleep(BETWEEN_CALLS).await;
                calls.recv().await
            });
            next = tokio::select! {
                fault = session::run(self, stream, false) => {
                    self.went_down(&fault, started, &mut backoff);
                    next_call.await
                }
                newer = &mut next_call => {
                    self.went_down(&Fault::Broken("it connected again".into()), started, &mut backoff);
                    newer
                }
            };
        }
    }

    fn went_down(&self, fault: &Fault, started: Instant, backoff: &mut Backoff) {
        self.metrics
            .rejected_frames
            .add(matches!(fault, Fault::Rejected(_)).into());
        let was_up = self.metrics.up.set(false) == 1;
        if was_up && started.elapsed() >= STABLE {
            *backoff = Backoff::default();
        }
        if (backoff.is_news(&fault.to_string()) || was_up) && self.log.allows() {
            tracing::warn!(peer = self.peer, "link down: {fault}");
        }
    }
}
