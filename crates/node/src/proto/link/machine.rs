//! A link as its driver sees it: when to call, what to write, and what has arrived.
//!
//! After each `handle_*`, `send` or `take_arrival`, and at the time of [`Link::wake`], the driver
//! polls until there is nothing more to do.

use std::time::{Duration, Instant};

use super::connection::Connection;
use super::shared::{Counts, Neighbour, Shared, Terms};
use crate::proto::pace::Backoff;
use crate::proto::pad::task::{Outcome, Task};
use crate::proto::pad::{self, PadStatus, Role};
use crate::proto::time::{Now, Timer};
use crate::proto::wire::{Bytes, Fault, Message, Protection};

/// A connection that lasted this long was no failed attempt.
const STABLE: Duration = Duration::from_secs(5);
/// Paces a neighbour that connects again and again.
const BETWEEN_CALLS: Duration = Duration::from_millis(100);
const EXPIRE_EVERY: Duration = Duration::from_secs(1);

/// What a link asks of its driver.
pub(crate) enum Action {
    /// Make an authenticated stream to the neighbour, and answer with [`Link::handle_connected`] or
    /// [`Link::handle_closed`].
    Dial,
    /// Write this frame, and answer with [`Link::handle_written`]. No other comes until then.
    Write(Bytes),
    /// Drop the stream.
    Close,
    /// Do this, and answer with [`Link::handle_pad`].
    Pad(Task),
}

/// How a link stands, for people.
#[derive(Clone, Debug)]
pub(crate) struct LinkStatus {
    pub(crate) peer: String,
    pub(crate) protection: Protection,
    pub(crate) up: bool,
    pub(crate) counts: Counts,
    pub(crate) device_errors: u64,
    /// For each direction of a pad link: its pad, and how much of that a batch takes.
    pub(crate) pad: Vec<(Role, PadStatus, u64)>,
}

impl LinkStatus {
    pub(crate) fn is_paused(&self) -> bool {
        self.pad.iter().any(|(_, pad, _)| pad.paused)
    }
}

pub(crate) struct Link {
    shared: Shared,
    connection: Option<Connection>,
    /// When the last stream was made.
    connected: Instant,
    /// When to dial. `None` at the end that listens, and while a call is being made or lasts.
    next_dial: Option<Instant>,
    takes_calls: bool,
    backoff: Backoff,
    next_expiry: Instant,
    wake: Option<Instant>,
    /// No call is taken before this.
    next_call: Instant,
}

impl Link {
    pub(crate) fn new(neighbour: Neighbour, terms: Terms, now: Instant) -> Self {
        Self {
            next_dial: neighbour.is_dialled.then_some(now),
            shared: Shared::new(neighbour, terms, now),
            connection: None,
            connected: now,
            takes_calls: false,
            backoff: Backoff::default(),
            next_expiry: now + EXPIRE_EVERY,
            wake: Some(now),
            next_call: now,
        }
    }

    /// The next thing to do, if any.
    pub(crate) fn poll(&mut self, now: Now) -> Option<Action> {
        let mut timer = Timer::new(now);
        let action = self.next_action(now, &mut timer);
        self.wake = timer.wake();
        action
    }

    fn next_action(&mut self, now: Now, timer: &mut Timer) -> Option<Action> {
        while timer.has_passed(self.next_expiry) {
            self.shared.counts.unsent_messages += self.shared.outbox.expire(now.instant) as u64;
            self.next_expiry = now.instant + EXPIRE_EVERY;
        }
        self.takes_calls = !self.shared.neighbour.is_dialled && timer.has_passed(self.next_call);
        if self
            .next_dial
            .take_if(|due| timer.has_passed(*due))
            .is_some()
        {
            return Some(Action::Dial);
        }
        if let Some(connection) = &mut self.connection {
            match connection.poll(&mut self.shared, timer) {
                Ok(Some(frame)) => return Some(Action::Write(frame)),
                Ok(None) => {}
                Err(fault) => {
                    self.go_down(&fault, now);
                    return Some(Action::Close);
                }
            }
        }
        self.shared
            .neighbour
            .supply
            .as_mut()?
            .poll(timer)
            .map(Action::Pad)
    }

    /// When to poll again, if nothing happens first.
    pub(crate) fn wake(&self) -> Option<Instant> {
        self.wake
    }

    /// Whether a call from the neighbour may be passed to [`Link::handle_connected`] now.
    pub(crate) fn takes_calls(&self) -> bool {
        self.takes_calls
    }

    /// The most bytes to read from the stream now. It is 0 while the link cannot keep up, or will not.
    pub(crate) fn wanted(&self) -> usize {
        self.connection.as_ref().map_or(0, Connection::wanted)
    }

    /// There is a new stream to the neighbour. It replaces the last, which may be dead unnoticed.
    pub(crate) fn handle_connected(&mut self, now: Now) {
        if self.connection.is_some() {
            self.go_down(&Fault::broken("it connected again"), now);
        }
        self.connection = Some(Connection::new(now.instant));
        (self.connected, self.next_dial) = (now.instant, None);
        self.next_call = now.instant + BETWEEN_CALLS;
    }

    /// The stream has ended, or could not be made.
    pub(crate) fn handle_closed(&mut self, reason: String, now: Now) {
        self.go_down(&Fault::Broken(reason), now);
    }

    /// Takes at most [`Link::wanted`] bytes from the stream.
    pub(crate) fn handle_read(&mut self, bytes: &[u8]) {
        if let Some(connection) = &mut self.connection {
            connection.handle_read(bytes);
        }
    }

    pub(crate) fn handle_written(&mut self, now: Instant) {
        if let Some(connection) = &mut self.connection {
            connection.handle_written(now);
        }
    }

    pub(crate) fn handle_pad(&mut self, outcome: Outcome, now: Now) {
        if let Some(supply) = &mut self.shared.neighbour.supply {
            supply.handle(outcome, now);
        }
    }

    /// Queues a message on one of the link's channels. A full queue drops its oldest.
    pub(crate) fn send(&mut self, message: Message, now: Instant) {
        self.shared.counts.unsent_messages += u64::from(self.shared.outbox.push(message, now));
    }

    pub(crate) fn has_arrival(&self) -> bool {
        !self.shared.inbox.is_empty()
    }

    /// A message that came on one of the neighbour's own channels, and has the right length. The link
    /// stops reading while these are not taken.
    pub(crate) fn take_arrival(&mut self) -> Option<Message> {
        self.shared.inbox.pop_front()
    }

    /// Counts an arrival that the engine refused.
    pub(crate) fn count_excess(&mut self) {
        self.shared.counts.excess_messages += 1;
    }

    fn is_up(&self) -> bool {
        self.connection.as_ref().is_some_and(Connection::is_open)
    }

    /// Whether a message that is sent now can be expected to leave.
    pub(crate) fn is_flowing(&self) -> bool {
        let supply = self.shared.neighbour.supply.as_ref();
        let is_paused = |role| supply.is_some_and(|supply| supply.status(role).paused);
        self.is_up() && !Role::BOTH.into_iter().any(is_paused)
    }

    pub(crate) fn status(&self) -> LinkStatus {
        let Neighbour {
            name,
            channels,
            supply,
            ..
        } = &self.shared.neighbour;
        let ways = [
            (Role::Send, &channels.outgoing),
            (Role::Receive, &channels.incoming),
        ];
        let pad = ways.into_iter().filter_map(|(role, channels)| {
            Some((
                role,
                supply.as_ref()?.status(role),
                pad::bytes_per_batch(channels),
            ))
        });
        LinkStatus {
            peer: name.clone(),
            protection: self.shared.protection(),
            up: self.is_up(),
            counts: self.shared.counts,
            device_errors: supply.as_ref().map_or(0, pad::Supply::device_errors),
            pad: pad.collect(),
        }
    }

    fn go_down(&mut self, fault: &Fault, now: Now) {
        let was_up = self.is_up();
        self.connection = None;
        let Shared {
            neighbour,
            counts,
            log,
            ..
        } = &mut self.shared;
        if let Some(supply) = &mut neighbour.supply {
            supply.hang_up();
        }
        counts.rejected_frames += u64::from(matches!(fault, Fault::Rejected(_)));
        if was_up && now.instant - self.connected >= STABLE {
            self.backoff = Backoff::default();
        }
        let is_news = self.backoff.last_reason.is_news(&fault.to_string());
        if (is_news || was_up) && log.allows(now.instant) {
            tracing::warn!(peer = neighbour.name, "link down: {fault}");
        }
        if neighbour.is_dialled {
            self.next_dial = Some(self.backoff.next_attempt(now));
        }
    }
}
