//! One end's pad for one link: sealing and opening the records of its connection, one at a time.
//!
//! A method that answers [`Poll::Pending`] waits for a task's outcome or for the timer. It is then
//! called again with the same arguments, until it is ready or the connection ends.

use std::task::{Poll, ready};
use std::time::{Duration, Instant};

use super::files::{self, Files};
use super::qkd::Qkd;
use super::seal::{self, Direction, MAC_KEY_BYTES, Sealed};
use super::task::{Found, Outcome, Role, Task};
use crate::proto::pace::{Allowance, LogLimit};
use crate::proto::time::{Now, Timer};
use crate::proto::wire::{Bytes, Fault, Position, Protection};

/// Connections that cost more pad than their first frames, by skipping to a landing or by drawing a
/// challenge: so many at once, and then so many a second.
pub(crate) const DEAR_OPENINGS: (usize, f64) = (32, 1.0 / 30.0);
/// Enough for those, and for a cheap connection every second.
pub(crate) const OPENING_BYTES_PER_SECOND: u64 = 256;
/// A shorter wait for pad is only the device's latency, and no pause.
const PAUSE_AFTER: Duration = Duration::from_millis(600);

pub(crate) enum Origin {
    Files(Box<Files>),
    Qkd(Box<Qkd>),
}

/// How one direction's pad stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PadStatus {
    /// `None` where this end cannot know.
    pub(crate) left: Option<u64>,
    pub(crate) spent: u64,
    /// Whether a frame is waiting for pad.
    pub(crate) paused: bool,
    /// Whether the pad in use came from a software generator.
    pub(crate) generated: bool,
}

/// What one direction keeps for the length of a connection.
#[derive(Default)]
struct Stream {
    /// The number of sealed frames so far.
    sequence: u64,
    /// With devices: what the last frame left of its keys.
    carry: Bytes,
    /// With devices: what the first frame's MAC key is XORed with.
    challenge: Bytes,
}

/// All that goes with a connection.
#[derive(Default)]
struct Session {
    sending: Stream,
    receiving: Stream,
    /// Until the first frame: whether the other end has missed pad from files.
    lost: bool,
    dear_opening: Permit,
    /// Since when the frame being sent has had no pad.
    lacking_since: Option<Instant>,
    /// An authentic record, held back until its pad's mark of use is durable.
    accepted: Option<Bytes>,
}

#[derive(Default, PartialEq)]
enum Permit {
    #[default]
    NotAsked,
    Waiting,
    Granted,
}

pub(crate) struct Supply {
    peer: String,
    origin: Origin,
    /// These three are by [`Role`].
    directions: [Direction; 2],
    spent: [u64; 2],
    paused: [bool; 2],
    dear_openings: Allowance,
    log: LogLimit,
    session: Session,
}

impl Supply {
    pub(crate) fn new(own: &str, peer: &str, origin: Origin, now: Instant) -> Self {
        Self {
            peer: peer.to_owned(),
            origin,
            directions: [Direction::new(own, peer), Direction::new(peer, own)],
            spent: [0; 2],
            paused: [false; 2],
            dear_openings: Allowance::new(DEAR_OPENINGS.1, DEAR_OPENINGS.0, now),
            log: LogLimit::new(now),
            session: Session::default(),
        }
    }

    pub(crate) fn protection(&self) -> Protection {
        match self.origin {
            Origin::Files(_) => Protection::Pad,
            Origin::Qkd(_) => Protection::Qkd,
        }
    }

    pub(crate) fn status(&self, role: Role) -> PadStatus {
        let (left, stepped_over, generated) = match &self.origin {
            Origin::Files(files) => (
                Some(files.left(role)),
                files.stepped_over(role),
                files.generated(role),
            ),
            Origin::Qkd(qkd) => ((role == Role::Send).then(|| qkd.left()), 0, false),
        };
        PadStatus {
            left,
            spent: self.spent[role as usize] + stepped_over,
            paused: self.paused[role as usize],
            generated,
        }
    }

    pub(crate) fn device_errors(&self) -> u64 {
        match &self.origin {
            Origin::Files(_) => 0,
            Origin::Qkd(qkd) => qkd.errors(),
        }
    }

    /// Where the next frame sent would start, and where the last frame accepted ended.
    pub(crate) fn marks(&self) -> (Position, Position) {
        match &self.origin {
            Origin::Files(files) => (files.next_sent(), files.used(Role::Receive)),
            Origin::Qkd(_) => Default::default(),
        }
    }

    pub(crate) fn poll(&mut self, timer: &mut Timer) -> Option<Task> {
        match &mut self.origin {
            Origin::Files(files) => files.poll(timer),
            Origin::Qkd(qkd) => qkd.poll(timer),
        }
    }

    pub(crate) fn handle(&mut self, outcome: Outcome, now: Now) {
        match (&mut self.origin, outcome) {
            (Origin::Files(files), Outcome::Scan(found)) => files.handle_scan(found, now.instant),
            (Origin::Files(files), Outcome::Disk(role, read)) => files.handle_disk(role, read),
            (Origin::Qkd(qkd), Outcome::Device(role, reply)) => qkd.handle_reply(role, reply, now),
            // No such task was given.
            _ => {}
        }
    }

    /// Takes the mark in the neighbour's hello. A wrong one wastes pad up to the next landing, or
    /// gets the first frame rejected.
    pub(crate) fn handle_peer_mark(&mut self, mark: Position) {
        self.session.lost =
            matches!(&self.origin, Origin::Files(files) if files.used(Role::Send) != mark);
    }

    /// Wipes all that belonged to the connection. It must be called after any error.
    pub(crate) fn hang_up(&mut self) {
        self.session = Session::default();
        // A frame that waits for its file goes with its connection. It may have been forged.
        self.paused[Role::Receive as usize] = false;
        match &mut self.origin {
            Origin::Files(files) => files.hang_up(),
            Origin::Qkd(qkd) => qkd.hang_up(),
        }
    }

    /// With devices: draws the challenge that the first frame received must meet, and gives its locator.
    pub(crate) fn challenge(&mut self, timer: &mut Timer) -> Poll<Result<Vec<u8>, Fault>> {
        ready!(self.permit_dear_opening(timer));
        let (locator, _) = ready!(self.draw(0, timer))?;
        self.session.receiving.challenge = std::mem::take(&mut self.session.sending.carry);
        Poll::Ready(Ok(locator))
    }

    /// With devices: fetches the other end's challenge.
    pub(crate) fn take_up(&mut self, locator: &[u8], now: Instant) -> Poll<Result<(), Fault>> {
        if let Origin::Qkd(qkd) = &mut self.origin {
            ready!(qkd.look_up(&mut self.session.sending.challenge, locator, 0, now))?;
        }
        Poll::Ready(Ok(()))
    }

    /// The whole frame for a record. It is pending for as long as there is no pad.
    pub(crate) fn seal(&mut self, record: &[u8], timer: &mut Timer) -> Poll<Result<Bytes, Fault>> {
        if self.session.lost {
            ready!(self.permit_dear_opening(timer));
        }
        let (locator, pad) = ready!(self.draw(MAC_KEY_BYTES + record.len(), timer))?;
        self.session.lost = false;
        self.spent[Role::Send as usize] += pad.len() as u64;
        let (stream, direction) = (
            &mut self.session.sending,
            self.directions[Role::Send as usize],
        );
        let pad = seal::mix(pad, std::mem::take(&mut stream.challenge));
        stream.sequence += 1;
        Poll::Ready(seal::seal(
            direction,
            stream.sequence - 1,
            &locator,
            &pad,
            record,
        ))
    }

    /// The record in a frame's body. Only an authentic frame uses up pad from a file.
    pub(crate) fn open(&mut self, body: &[u8], now: Instant) -> Poll<Result<Bytes, Fault>> {
        if self.session.accepted.is_none() {
            self.session.accepted = Some(ready!(self.authenticate(body, now))?);
        }
        if let Origin::Files(files) = &mut self.origin {
            ready!(files.accepted())?;
        }
        let record = self.session.accepted.take().unwrap_or_default();
        self.spent[Role::Receive as usize] += (MAC_KEY_BYTES + record.len()) as u64;
        Poll::Ready(Ok(record))
    }

    fn authenticate(&mut self, body: &[u8], now: Instant) -> Poll<Result<Bytes, Fault>> {
        let sealed =
            Sealed::parse(body).ok_or_else(|| Fault::rejected("a sealed frame is malformed"))?;
        let length = MAC_KEY_BYTES + sealed.ciphertext.len();
        let pad = match &mut self.origin {
            Origin::Files(files) => {
                let at = files::read_locator(sealed.locator)?;
                match files.look_up(at, length)? {
                    Found::Ready(pad) => pad,
                    Found::Coming => return Poll::Pending,
                    Found::Lacking => {
                        let file = at.file;
                        let reason =
                            format_args!("it uses pad file {file}, which has not been added here");
                        self.pause(Role::Receive, reason, now);
                        return Poll::Pending;
                    }
                }
            }
            Origin::Qkd(qkd) => ready!(qkd.look_up(
                &mut self.session.receiving.carry,
                sealed.locator,
                length,
                now
            ))?,
        };
        self.resume(Role::Receive, now);
        let (stream, direction) = (
            &mut self.session.receiving,
            self.directions[Role::Receive as usize],
        );
        let pad = seal::mix(pad, std::mem::take(&mut stream.challenge));
        let record = sealed.open(direction, stream.sequence, &pad)?;
        stream.sequence += 1;
        if let Origin::Files(files) = &mut self.origin {
            files.accept();
        }
        Poll::Ready(Ok(record))
    }

    /// Bounds the pad that is lost to whoever keeps cutting the connection, or answers it falsely.
    fn permit_dear_opening(&mut self, timer: &mut Timer) -> Poll<()> {
        let permit = &mut self.session.dear_opening;
        if *permit == Permit::Granted || self.dear_openings.try_take(timer.now()) {
            *permit = Permit::Granted;
            return Poll::Ready(());
        }
        if std::mem::replace(permit, Permit::Waiting) == Permit::NotAsked
            && self.log.allows(timer.now())
        {
            tracing::warn!(
                peer = self.peer,
                "link waits to save pad: it keeps having to reconnect"
            );
        }
        timer.has_passed(self.dear_openings.next_token());
        Poll::Pending
    }

    fn draw(&mut self, length: usize, timer: &mut Timer) -> Poll<Result<(Vec<u8>, Bytes), Fault>> {
        let (session, now) = (&mut self.session, timer.now());
        let found = match &mut self.origin {
            Origin::Files(files) => files.draw(length, session.lost)?,
            Origin::Qkd(qkd) => qkd
                .draw(&mut session.sending.carry, length, now)
                .map_or(Found::Lacking, Found::Ready),
        };
        match found {
            Found::Ready(drawn) => {
                session.lacking_since = None;
                self.resume(Role::Send, now);
                return Poll::Ready(Ok(drawn));
            }
            Found::Coming => {}
            Found::Lacking => {
                if timer.has_passed(*session.lacking_since.get_or_insert(now) + PAUSE_AFTER) {
                    self.pause(Role::Send, format_args!("out of pad"), now);
                }
            }
        }
        Poll::Pending
    }

    fn pause(&mut self, role: Role, reason: std::fmt::Arguments<'_>, now: Instant) {
        if !std::mem::replace(&mut self.paused[role as usize], true) && self.log.allows(now) {
            tracing::warn!(peer = self.peer, "link paused: {reason}");
        }
    }

    fn resume(&mut self, role: Role, now: Instant) {
        if std::mem::take(&mut self.paused[role as usize]) && self.log.allows(now) {
            tracing::info!(peer = self.peer, "link resumed: there is pad again");
        }
    }
}
