//! One connection, from its hellos to its end.
//!
//! The dialler sends a resume record, the listener answers with its own, and the dialler confirms
//! with an empty record. On a pad link these are sealed, so no message is sent until the other end
//! has shown that it holds the pad, and the listener spends nothing before a frame that only the
//! dialler can have made. With QKD devices, each end first spends a key on a challenge.

use std::task::{Poll, ready};
use std::time::{Duration, Instant};

use super::shared::Shared;
use crate::proto::pad::{MAX_CHALLENGE_BYTES, Supply, seal};
use crate::proto::time::Timer;
use crate::proto::wire::frame::{self, Decoder, Frame, Kind};
use crate::proto::wire::hello::{CLOCK_TOLERANCE_MS, Hello, MAX_HELLO_BYTES};
use crate::proto::wire::{Bytes, Fault, Protection, record};

const HELLO_TIMEOUT: Duration = Duration::from_secs(5);
const KEEP_ALIVE: Duration = Duration::from_secs(2);
/// The longest wait for a whole frame.
const SILENCE: Duration = Duration::from_secs(15);
/// An end that waits for its device's first key stops reading at the other's challenge, so
/// keep-alives pile up meanwhile.
const CHALLENGE_TIMEOUT: Duration = Duration::from_secs(90);

/// What the opening needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    SendHello,
    AwaitHello,
    SendChallenge,
    AwaitChallenge,
    SendResume,
    AwaitResume,
    SendConfirmation,
    AwaitConfirmation,
    Open,
}

impl Phase {
    /// The whole handshake, for either end.
    fn next(self, dials: bool, protection: Protection) -> Self {
        match self {
            Self::SendHello => Self::AwaitHello,
            Self::AwaitHello if protection == Protection::Qkd => Self::SendChallenge,
            Self::SendChallenge => Self::AwaitChallenge,
            Self::AwaitHello | Self::AwaitChallenge if dials => Self::SendResume,
            Self::AwaitHello | Self::AwaitChallenge => Self::AwaitResume,
            Self::SendResume if dials => Self::AwaitResume,
            Self::SendResume => Self::AwaitConfirmation,
            Self::AwaitResume if dials => Self::SendConfirmation,
            Self::AwaitResume => Self::SendResume,
            Self::SendConfirmation | Self::AwaitConfirmation | Self::Open => Self::Open,
        }
    }

    fn is_greeting(self) -> bool {
        matches!(self, Self::SendHello | Self::AwaitHello)
    }

    fn is_challenging(self) -> bool {
        matches!(self, Self::SendChallenge | Self::AwaitChallenge)
    }
}

pub(super) struct Connection {
    phase: Phase,
    /// When the stream was made, and then when the hellos were through.
    stage_began: Instant,

    decoder: Decoder,
    /// Since when the next frame has been read for. `None` while this end is not reading.
    reading_since: Option<Instant>,
    /// A frame's body that waits for its phase, its pad or room in the inbox. Nothing is read meanwhile.
    held: Option<Bytes>,
    /// The neighbour is over its rate until then.
    resting_until: Instant,

    /// A record that waits for its pad.
    unsealed: Option<Bytes>,
    /// When the last frame was written. `None` while one is being written.
    quiet_since: Option<Instant>,
}

impl Connection {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            phase: Phase::SendHello,
            stage_began: now,
            decoder: Decoder::default(),
            reading_since: None,
            held: None,
            resting_until: now,
            unsealed: None,
            quiet_since: Some(now),
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.phase == Phase::Open
    }

    pub(super) fn wanted(&self) -> usize {
        self.reading_since.map_or(0, |_| self.decoder.wanted())
    }

    pub(super) fn handle_read(&mut self, bytes: &[u8]) {
        self.decoder.push(bytes);
    }

    pub(super) fn handle_written(&mut self, now: Instant) {
        self.quiet_since = Some(now);
    }

    /// Gets as far as it can, and gives the next frame to write. An error ends the connection.
    pub(super) fn poll(
        &mut self,
        link: &mut Shared,
        timer: &mut Timer,
    ) -> Result<Option<Bytes>, Fault> {
        self.receive(link, timer)?;
        if self.phase.is_greeting() && timer.has_passed(self.stage_began + HELLO_TIMEOUT) {
            return Err(Fault::broken("it sent no hello"));
        } else if self.phase.is_challenging()
            && timer.has_passed(self.stage_began + CHALLENGE_TIMEOUT)
        {
            return Err(Fault::broken("the QKD device at one end has no key"));
        }
        let Some(quiet_since) = self.quiet_since else {
            return Ok(None);
        };
        let frame = match self.next_frame(link, timer)? {
            Poll::Ready(frame) => {
                self.advance(link, timer.now());
                frame
            }
            Poll::Pending
                if !self.phase.is_greeting() && timer.has_passed(quiet_since + KEEP_ALIVE) =>
            {
                frame::encode(Kind::KeepAlive, &[])
            }
            Poll::Pending => return Ok(None),
        };
        self.quiet_since = None;
        Ok(Some(frame))
    }

    fn advance(&mut self, link: &mut Shared, now: Instant) {
        let (was_open, protection) = (self.is_open(), link.protection());
        self.phase = self.phase.next(link.neighbour.is_dialled, protection);
        if self.is_open() && !was_open && link.log.allows(now) {
            tracing::info!(peer = link.neighbour.name, %protection, "link up");
        }
    }

    fn receive(&mut self, link: &mut Shared, timer: &mut Timer) -> Result<(), Fault> {
        // This end's hello goes out first, so that the other can tell a mismatch too.
        if self.phase == Phase::SendHello
            || self.phase == Phase::AwaitHello && self.quiet_since.is_none()
        {
            return Ok(());
        }
        loop {
            if let Some(body) = self.held.take() {
                if self.take_in(&body, link, timer)?.is_pending() {
                    self.held = Some(body);
                    return Ok(());
                }
                self.advance(link, timer.now());
            }
            // A flood is left in the sender's socket, where it costs this node nothing.
            if !timer.has_passed(self.resting_until) {
                return Ok(());
            }
            let since = *self.reading_since.get_or_insert(timer.now());
            let (kind, limit) = self.expected(link);
            match self.decoder.poll(kind, limit)? {
                None if timer.has_passed(since + SILENCE) => {
                    return Err(Fault::broken("it has fallen silent"));
                }
                None => return Ok(()),
                Some(Frame::KeepAlive) if kind == Kind::Hello => return Err(unreadable_hello()),
                Some(Frame::KeepAlive) => self.charge(1, link, timer.now()),
                Some(Frame::Body(body)) => {
                    if matches!(kind, Kind::Plain | Kind::Sealed) {
                        link.counts.received_bytes += (frame::HEADER_BYTES + body.len()) as u64;
                    }
                    self.held = Some(body);
                }
            }
            self.reading_since = None;
        }
    }

    /// The kind of the neighbour's next frame, and the most that its body may hold.
    fn expected(&self, link: &Shared) -> (Kind, usize) {
        let largest = || link.neighbour.channels.largest_received();
        if self.phase.is_greeting() {
            (Kind::Hello, MAX_HELLO_BYTES)
        } else if self.phase.is_challenging() {
            (Kind::Challenge, MAX_CHALLENGE_BYTES)
        } else if link.neighbour.supply.is_some() {
            (Kind::Sealed, seal::sealed_limit(largest()))
        } else {
            (Kind::Plain, largest())
        }
    }

    fn take_in(
        &mut self,
        body: &Bytes,
        link: &mut Shared,
        timer: &Timer,
    ) -> Poll<Result<(), Fault>> {
        let now = timer.now();
        match (self.phase, &mut link.neighbour.supply) {
            (Phase::AwaitHello, _) => {
                check_hello(body, link, timer)?;
                self.stage_began = now;
            }
            (Phase::AwaitChallenge, Some(supply)) => ready!(supply.take_up(body, now))?,
            (Phase::AwaitResume, supply) => {
                let opened = ready!(open(supply, body, now))?;
                link.resume(opened.as_ref().unwrap_or(body), now)?;
                self.charge(1, link, now);
            }
            (Phase::AwaitConfirmation | Phase::Open, supply) if link.inbox.is_empty() => {
                let opened = ready!(open(supply, body, now))?;
                let messages = link.receive(opened.as_ref().unwrap_or(body))?;
                self.charge(messages.max(1), link, now);
            }
            _ => return Poll::Pending,
        }
        Poll::Ready(Ok(()))
    }

    fn charge(&mut self, cost: usize, link: &mut Shared, now: Instant) {
        self.resting_until = now + link.allowance.borrow(cost, now).unwrap_or_default();
    }

    fn next_frame(&mut self, link: &mut Shared, timer: &mut Timer) -> Poll<Result<Bytes, Fault>> {
        if self.unsealed.is_none() {
            self.unsealed = match (self.phase, &mut link.neighbour.supply) {
                (Phase::SendHello, _) => {
                    let json = serde_json::to_vec(&hello(link, timer));
                    let json = json.map_err(|error| Fault::Broken(error.to_string()))?;
                    return Poll::Ready(Ok(frame::encode(Kind::Hello, &json)));
                }
                (Phase::SendChallenge, Some(supply)) => {
                    let locator = ready!(supply.challenge(timer))?;
                    return Poll::Ready(Ok(frame::encode(Kind::Challenge, &locator)));
                }
                (Phase::SendResume, _) => Some(record::write_resume(&link.last_batches)),
                (Phase::SendConfirmation, _) => Some(record::write_messages(&[])),
                (Phase::Open, _) => link.outbox.next_record(),
                _ => None,
            };
        }
        let frame = match (&self.unsealed, &mut link.neighbour.supply) {
            (None, _) => return Poll::Pending,
            (Some(record), Some(supply)) => ready!(supply.seal(record, timer))?,
            (Some(record), None) => frame::encode(Kind::Plain, record),
        };
        self.unsealed = None;
        link.counts.sent_bytes += frame.len() as u64;
        Poll::Ready(Ok(frame))
    }
}

/// The record inside a sealed frame's body. `None` on a link without pad, where the body is the record.
fn open(
    supply: &mut Option<Supply>,
    body: &[u8],
    now: Instant,
) -> Poll<Result<Option<Bytes>, Fault>> {
    match supply {
        Some(supply) => supply.open(body, now).map_ok(Some),
        None => Poll::Ready(Ok(None)),
    }
}

fn hello(link: &Shared, timer: &Timer) -> Hello {
    let (_, pad_received) = link
        .neighbour
        .supply
        .as_ref()
        .map(Supply::marks)
        .unwrap_or_default();
    Hello {
        plan: link.terms.plan_digest.clone(),
        interval_ms: link.terms.pace.interval_ms,
        protection: link.protection(),
        clock_ms: timer.wall_ms(),
        pad_received,
    }
}

fn unreadable_hello() -> Fault {
    Fault::rejected("its hello is unreadable")
}

fn check_hello(body: &[u8], link: &mut Shared, timer: &Timer) -> Result<(), Fault> {
    let theirs: Hello = serde_json::from_slice(body).map_err(|_| unreadable_hello())?;
    let (pad_sent, _) = link
        .neighbour
        .supply
        .as_ref()
        .map(Supply::marks)
        .unwrap_or_default();
    if let Some(reason) = hello(link, timer).mismatch(&theirs, pad_sent) {
        return Err(Fault::Broken(reason));
    }
    let skew_ms = theirs.clock_ms.abs_diff(timer.wall_ms());
    if skew_ms > CLOCK_TOLERANCE_MS && link.log.allows(timer.now()) {
        tracing::warn!(
            peer = link.neighbour.name,
            "its clock differs from this node's by {} s",
            skew_ms / 1000
        );
    }
    if let Some(supply) = &mut link.neighbour.supply {
        supply.handle_peer_mark(theirs.pad_received);
    }
    Ok(())
}
