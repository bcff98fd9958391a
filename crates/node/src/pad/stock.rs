//! A link's pre-shared pad: a folder with the files of both directions.

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::task::block_in_place;
use tokio::time::sleep;

use super::reel::{Position, Reel, Role};
use super::{Direction, Positions};
use crate::error::Error;
use crate::files;
use crate::link::Fault;
use crate::link::frame::Bytes;
use crate::metrics::LinkMetrics;
use crate::util::{Backoff, lock, take};

const SCAN_EVERY: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Stock {
    peer: String,
    send: Mutex<Reel>,
    receive: Mutex<Reel>,
    metrics: Arc<LinkMetrics>,
    _lock: File,
}

impl Stock {
    pub(super) fn open(
        folder: &Path,
        own: &str,
        peer: &str,
        metrics: Arc<LinkMetrics>,
    ) -> Result<Self, Error> {
        let stock = Self {
            _lock: files::lock(folder)?,
            peer: peer.to_owned(),
            send: Reel::open(folder, Role::Send, Direction::new(own, peer))?.into(),
            receive: Reel::open(folder, Role::Receive, Direction::new(peer, own))?.into(),
            metrics,
        };
        stock.scan()?;
        Ok(stock)
    }

    /// Watches for added files, for ever.
    pub(super) async fn maintain(&self) {
        let mut errors = Backoff::default();
        loop {
            sleep(SCAN_EVERY).await;
            if let Err(error) = block_in_place(|| self.scan())
                && errors.is_news(&error.to_string())
            {
                tracing::error!(peer = self.peer, "{error}");
            }
        }
    }

    fn scan(&self) -> Result<(), Error> {
        let mut outcome = Ok(());
        for (reel, metrics) in [
            (&self.send, &self.metrics.send_pad),
            (&self.receive, &self.metrics.receive_pad),
        ] {
            let mut reel = lock(reel);
            outcome = outcome.and(reel.scan());
            metrics.left.set(reel.left());
            metrics.generated.set(reel.generated());
        }
        outcome
    }

    pub(super) fn positions(&self) -> Positions {
        let send = lock(&self.send);
        Positions {
            sent: send.next(1, false).unwrap_or(Position {
                file: u64::MAX,
                offset: 0,
            }),
            received: lock(&self.receive).used,
        }
    }

    /// Whether frames were lost, if the receiver stands at `peer_mark`.
    pub(super) fn is_ahead_of(&self, peer_mark: Position) -> bool {
        lock(&self.send).used != peer_mark
    }

    /// Uses up pad for sending, and gives it with its locator. `None` if there is not enough.
    /// After frames that were `lost`, it starts at a landing.
    pub(super) fn draw(
        &self,
        length: usize,
        lost: bool,
    ) -> Result<Option<(Vec<u8>, Bytes)>, Fault> {
        block_in_place(|| {
            let mut reel = lock(&self.send);
            let Some(at) = reel.next(length, lost) else {
                return Ok(None);
            };
            let Some(pad) = reel.peek(at, length)? else {
                return Ok(None);
            };
            self.spend(&mut reel, Role::Send, at, length)?;
            Ok(Some((
                [at.file, at.offset].map(u64::to_be_bytes).concat(),
                pad,
            )))
        })
    }

    /// The pad at a place that a received frame names, not yet used up. `None` if its file is still
    /// to be added.
    pub(super) fn look_up(&self, at: Position, length: usize) -> Result<Option<Bytes>, Fault> {
        block_in_place(|| lock(&self.receive).peek(at, length))
    }

    /// Uses up the pad of a frame that proved authentic.
    pub(super) fn accept(&self, at: Position, length: usize) -> Result<(), Error> {
        block_in_place(|| self.spend(&mut lock(&self.receive), Role::Receive, at, length))
    }

    fn spend(&self, reel: &mut Reel, role: Role, at: Position, length: usize) -> Result<(), Error> {
        let span = reel.spend(at, length)?;
        tracing::debug!(
            peer = self.peer,
            role = role.name(),
            file = at.file,
            offset = at.offset,
            length = span,
            "pad used"
        );
        let metrics = if role == Role::Send {
            &self.metrics.send_pad
        } else {
            &self.metrics.receive_pad
        };
        // The frame's own pad is counted with the frame; this is the landings that it stepped over.
        metrics.spent.add(span as usize - length);
        metrics.left.set(reel.left());
        Ok(())
    }
}

/// The place that a received frame names.
pub(super) fn read_locator(mut locator: &[u8]) -> Result<Position, Fault> {
    let mut next = || take(&mut locator).map(u64::from_be_bytes);
    match (next(), next(), locator) {
        (Some(file), Some(offset), []) => Ok(Position { file, offset }),
        _ => Err(Fault::Rejected("a frame's locator is malformed".into())),
    }
}
