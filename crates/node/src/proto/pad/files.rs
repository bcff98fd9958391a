//! A link's pre-shared pad: the files of both directions, and the disk's work on them.
//!
//! Pad for sending is given out, and a received record is released, only once the disk has reported
//! the mark of use as durable.

use std::task::Poll;
use std::time::{Duration, Instant};

use super::header::Header;
use super::landing;
use super::positions::{Operations, Positions};
use super::task::{Found, Operation, Role, Task};
use crate::proto::pace::LastReason;
use crate::proto::time::Timer;
use crate::proto::wire::{Bytes, Fault, Position};
use crate::util::take;

const SCAN_EVERY: Duration = Duration::from_secs(1);

/// The pad of one frame.
#[derive(Clone, Copy, Debug, Default)]
struct Extent {
    at: Position,
    length: usize,
}

impl Extent {
    /// How much of the file it takes, with the landings that it steps over.
    fn span(self) -> u64 {
        landing::span(self.at.offset, self.length)
    }

    fn end(self) -> Position {
        Position {
            offset: self.at.offset + self.span(),
            ..self.at
        }
    }

    fn read(self) -> (u64, Operation) {
        (
            self.at.file,
            Operation::Read(self.at.offset..self.end().offset),
        )
    }
}

#[derive(Default)]
enum Work {
    #[default]
    Idle,
    /// For the present connection.
    Awaited,
    /// Tidying, or for a connection that has ended.
    Unawaited,
    Done(Result<Bytes, String>),
}

/// One direction.
#[derive(Default)]
struct Side {
    positions: Positions,
    work: Work,
    /// The operations of `work`, until they are polled.
    queued: Option<Operations>,
    /// The frame that `work` is for, and whether it uses that frame's pad up.
    extent: Extent,
    is_spending: bool,
    /// Set by each scan, which thus also paces retries after a failure.
    may_be_untidy: bool,
    stepped_over: u64,
}

impl Side {
    fn start(&mut self, extent: Extent, operations: Operations, is_spending: bool) {
        (self.work, self.queued) = (Work::Awaited, Some(operations));
        (self.extent, self.is_spending) = (extent, is_spending);
    }

    /// What the connection's last operations read, once. `None` if it has started none.
    fn collect(&mut self) -> Poll<Result<Option<Bytes>, Fault>> {
        match std::mem::take(&mut self.work) {
            Work::Idle => Poll::Ready(Ok(None)),
            Work::Done(outcome) => Poll::Ready(outcome.map(Some).map_err(Fault::Broken)),
            busy => {
                self.work = busy;
                Poll::Pending
            }
        }
    }

    fn poll(&mut self) -> Option<Operations> {
        if matches!(self.work, Work::Idle) && std::mem::take(&mut self.may_be_untidy) {
            let operations = self.positions.tidy();
            if !operations.is_empty() {
                (self.work, self.is_spending) = (Work::Unawaited, false);
                return Some(operations);
            }
        }
        self.queued.take()
    }
}

pub(crate) struct Files {
    peer: String,
    /// By [`Role`].
    sides: [Side; 2],
    /// `None` while a scan is under way.
    next_scan: Option<Instant>,
    last_failure: LastReason,
}

impl Files {
    /// Starts from the files that a first scan has `found`.
    pub(crate) fn new(peer: &str, found: Vec<(Role, Header)>, now: Instant) -> Self {
        let mut files = Self {
            peer: peer.to_owned(),
            sides: Default::default(),
            next_scan: None,
            last_failure: LastReason::default(),
        };
        files.handle_scan(found, now);
        files
    }

    fn side(&self, role: Role) -> &Side {
        &self.sides[role as usize]
    }

    pub(super) fn poll(&mut self, timer: &mut Timer) -> Option<Task> {
        if let Some((role, operations)) = self.poll_disk() {
            return Some(Task::Disk(role, operations));
        }
        self.next_scan
            .take_if(|due| timer.has_passed(*due))
            .map(|_| Task::Scan)
    }

    pub(crate) fn poll_disk(&mut self) -> Option<(Role, Vec<(u64, Operation)>)> {
        Role::BOTH
            .into_iter()
            .find_map(|role| Some((role, self.sides[role as usize].poll()?)))
    }

    pub(super) fn handle_scan(&mut self, found: Vec<(Role, Header)>, now: Instant) {
        for (role, header) in found {
            self.sides[role as usize].positions.add(header);
        }
        self.sides
            .iter_mut()
            .for_each(|side| side.may_be_untidy = true);
        self.next_scan = Some(now + SCAN_EVERY);
    }

    pub(crate) fn handle_disk(&mut self, role: Role, outcome: Result<Bytes, String>) {
        let side = &mut self.sides[role as usize];
        side.positions.finish(outcome.is_ok());
        if side.is_spending && outcome.is_ok() {
            let (Extent { at, length }, span) = (side.extent, side.extent.span());
            side.stepped_over += span - length as u64;
            tracing::debug!(
                peer = self.peer,
                role = role.name(),
                file = at.file,
                offset = at.offset,
                length = span,
                "pad used"
            );
        }
        match (std::mem::take(&mut side.work), outcome) {
            (Work::Awaited, outcome) => side.work = Work::Done(outcome),
            (_, Err(reason)) if self.last_failure.is_news(&reason) => {
                tracing::error!(peer = self.peer, "{reason}");
            }
            _ => {}
        }
    }

    /// Forgets what the connection was waiting for. Pad that was being drawn for it is lost.
    pub(super) fn hang_up(&mut self) {
        for side in &mut self.sides {
            side.work = match side.work {
                Work::Idle | Work::Done(_) => Work::Idle,
                Work::Awaited | Work::Unawaited => Work::Unawaited,
            };
        }
    }

    /// The end of all that has been used.
    pub(super) fn used(&self, role: Role) -> Position {
        self.side(role).positions.used()
    }

    /// Where the next frame sent would start, or beyond any place if none could.
    pub(super) fn next_sent(&self) -> Position {
        let nowhere = Position {
            file: u64::MAX,
            offset: 0,
        };
        self.side(Role::Send)
            .positions
            .next(1, false)
            .unwrap_or(nowhere)
    }

    pub(super) fn left(&self, role: Role) -> u64 {
        self.side(role).positions.left()
    }

    pub(super) fn generated(&self, role: Role) -> bool {
        self.side(role).positions.generated()
    }

    /// The bytes of the landings that frames have stepped over.
    pub(super) fn stepped_over(&self, role: Role) -> u64 {
        self.side(role).stepped_over
    }

    /// Uses up pad for sending, and gives it with its locator. After frames that were `lost`, it
    /// starts at a landing.
    pub(super) fn draw(
        &mut self,
        length: usize,
        lost: bool,
    ) -> Result<Found<(Vec<u8>, Bytes)>, Fault> {
        let side = &mut self.sides[Role::Send as usize];
        match side.collect()? {
            Poll::Pending => {}
            Poll::Ready(Some(bytes)) => {
                let at = side.extent.at;
                let locator = [at.file, at.offset].map(u64::to_be_bytes).concat();
                return Ok(Found::Ready((
                    locator,
                    landing::step_over(at.offset, bytes),
                )));
            }
            Poll::Ready(None) => {
                let Some(at) = side.positions.next(length, lost) else {
                    return Ok(Found::Lacking);
                };
                let extent = Extent { at, length };
                let operations = [vec![extent.read()], side.positions.spend(extent.end())].concat();
                side.start(extent, operations, true);
            }
        }
        Ok(Found::Coming)
    }

    /// The pad at a place that a received frame names. Nothing is used up: the frame may be forged.
    pub(super) fn look_up(&mut self, at: Position, length: usize) -> Result<Found<Bytes>, Fault> {
        let side = &mut self.sides[Role::Receive as usize];
        let Poll::Ready(read) = side.collect()? else {
            return Ok(Found::Coming);
        };
        // Checked again after the read, since a scan may have moved the mark meanwhile.
        if !side.positions.check(at, length)? {
            return Ok(Found::Lacking);
        }
        let extent = Extent { at, length };
        Ok(match read {
            Some(bytes) => Found::Ready(landing::step_over(at.offset, bytes)),
            None => {
                side.start(extent, vec![extent.read()], false);
                Found::Coming
            }
        })
    }

    /// Uses up the pad that [`Self::look_up`] has just given, since its frame proved authentic.
    pub(super) fn accept(&mut self) {
        let side = &mut self.sides[Role::Receive as usize];
        let operations = side.positions.spend(side.extent.end());
        side.start(side.extent, operations, true);
    }

    /// Ready once the mark of [`Self::accept`] is durable.
    pub(super) fn accepted(&mut self) -> Poll<Result<(), Fault>> {
        self.sides[Role::Receive as usize].collect().map_ok(drop)
    }
}

/// The place that a received frame names.
pub(crate) fn read_locator(mut locator: &[u8]) -> Result<Position, Fault> {
    let mut next = || take(&mut locator).map(u64::from_be_bytes);
    match (next(), next(), locator) {
        (Some(file), Some(offset), []) => Ok(Position { file, offset }),
        _ => Err(Fault::rejected("a frame's locator is malformed")),
    }
}
