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

    /// Uses up pad for sending, and gives it with its locator. `None` if there is not enough.
    /// `peer_mark` is where the receiver stands, if it may have missed frames.
    pub(super) fn draw(
        &self,
        length: usize,
        peer_mark: Option<Position>,
    ) -> Result<Option<(Vec<u8>, Bytes)>, Fault> {
        block_in_place(|| {
            let mut reel = lock(&self.send);
            let lost = peer_mark.is_some_and(|mark| mark != reel.used);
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

    /// The pad that a received frame names, not yet used up. Waits if its file is still to be added.
    pub(super) async fn look_up(
        &self,
        mut locator: &[u8],
        length: usize,
    ) -> Result<(Position, Bytes), Fault> {
        let mut next = || take(&mut locator).map(u64::from_be_bytes);
        let (Some(file), Some(offset), []) = (next(), next(), locator) else {
            return Err(Fault::Rejected("a frame's locator is malformed".into()));
        };
        let at = Position { file, offset };
        let paused = &self.metrics.receive_pad.paused;
        loop {
            if let Some(pad) = block_in_place(|| lock(&self.receive).peek(at, length))? {
                if paused.set(false) == 1 {
                    tracing::info!(peer = self.peer, "link resumed: there is pad again");
                }
                return Ok((at, pad));
            }
            if paused.set(true) == 0 {
                tracing::warn!(
                    peer = self.peer,
                    "link paused: it uses pad file {file}, which has not been added here"
                );
            }
            sleep(SCAN_EVERY).await;
        }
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
