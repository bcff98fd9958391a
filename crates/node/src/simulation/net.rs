//! Streams between neighbours: ordered, slow and apt to break, like TLS over TCP.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use keycast_graph::NodeId;

use super::agenda::{Agenda, Event, Socket};
use super::scenario::{Ends, Fault, Scenario};

/// How long TCP tries to deliver before it gives up.
const GIVE_UP: Duration = Duration::from_secs(40);
/// The line is never slower than this, in bytes a second, so that a hello gets through in time.
const LEAST_RATE: u64 = 100;

struct Stream {
    ends: Ends,
    /// Nothing more gets through, and neither end is told.
    is_dead: bool,
}

#[derive(Default)]
struct Buffer {
    unread: VecDeque<u8>,
    has_ended: bool,
    /// When all that was written here will have left.
    idle_from: Duration,
}

#[derive(Default)]
pub(super) struct Net {
    streams: Vec<Stream>,
    /// The sockets that are open.
    sockets: BTreeMap<Socket, Buffer>,
}

impl Net {
    /// The dialler's socket and the listener's.
    pub(super) fn connect(&mut self, ends: Ends) -> (Socket, Socket) {
        let sockets = [ends.0, ends.1].map(|node| (self.streams.len(), node));
        self.streams.push(Stream {
            ends,
            is_dead: false,
        });
        self.sockets
            .extend(sockets.map(|socket| (socket, Buffer::default())));
        sockets.into()
    }

    fn other_end(&self, (stream, node): Socket) -> Socket {
        let (dialler, listener) = self.streams[stream].ends;
        (stream, if node == dialler { listener } else { dialler })
    }

    pub(super) fn peer(&self, socket: Socket) -> NodeId {
        self.other_end(socket).1
    }

    /// Sends bytes, or with `None` the stream's end. Tells how long they take to leave.
    fn transmit(
        &mut self,
        socket: Socket,
        bytes: Option<Vec<u8>>,
        scenario: &Scenario,
        agenda: &mut Agenda,
    ) -> Duration {
        let (ends, now) = (self.streams[socket.0].ends, agenda.now());
        let settings = scenario.links[&ends];
        let slowed = scenario.faults_at(now).find_map(|fault| match fault {
            Fault::Slow(link, speed) if link == ends => Some(speed),
            _ => None,
        });
        let rate = (settings.load * slowed.unwrap_or(settings.speed) / 100).max(LEAST_RATE);
        let length = bytes.as_ref().map_or(0, Vec::len) as u64;
        let buffer = self.sockets.get_mut(&socket).unwrap();
        buffer.idle_from =
            buffer.idle_from.max(now) + Duration::from_micros(length * 1_000_000 / rate);
        let leaving = buffer.idle_from - now;
        agenda.after(
            leaving + settings.latency,
            Event::Packet(self.other_end(socket), bytes),
        );
        leaving
    }

    pub(super) fn write(
        &mut self,
        socket: Socket,
        bytes: Vec<u8>,
        scenario: &Scenario,
        agenda: &mut Agenda,
    ) -> Duration {
        self.transmit(socket, Some(bytes), scenario, agenda)
    }

    /// The other end still gets what was written.
    pub(super) fn close(&mut self, socket: Socket, scenario: &Scenario, agenda: &mut Agenda) {
        self.transmit(socket, None, scenario, agenda);
        self.sockets.remove(&socket);
    }

    /// Takes a packet, and tells whether its socket is open.
    pub(super) fn deliver(&mut self, socket: Socket, bytes: Option<Vec<u8>>) -> bool {
        let is_dead = self.streams[socket.0].is_dead;
        let Some(buffer) = self.sockets.get_mut(&socket) else {
            return false;
        };
        match bytes {
            None => buffer.has_ended |= !is_dead,
            Some(bytes) => buffer.unread.extend(bytes.iter().filter(|_| !is_dead)),
        }
        true
    }

    /// At most `most` bytes, perhaps none. `None` once the stream has ended and all has been read.
    pub(super) fn read(&mut self, socket: Socket, most: usize) -> Option<Vec<u8>> {
        let Buffer {
            unread, has_ended, ..
        } = self.sockets.get_mut(&socket).unwrap();
        (!unread.is_empty() || !*has_ended)
            .then(|| unread.drain(..most.min(unread.len())).collect())
    }

    /// Whether a write to this socket fails.
    pub(super) fn has_ended(&self, socket: Socket) -> bool {
        self.sockets[&socket].has_ended
    }

    /// Loses all that is on its way on the streams that match, and all that follows. Each end learns
    /// of it at once if `is_reset`, and otherwise when TCP gives up.
    pub(super) fn sever(
        &mut self,
        matches: impl Fn(Ends) -> bool,
        is_reset: bool,
        agenda: &mut Agenda,
    ) {
        for &socket in self.sockets.keys() {
            let stream = &mut self.streams[socket.0];
            if matches(stream.ends) {
                stream.is_dead = true;
                agenda.after(
                    if is_reset { Duration::ZERO } else { GIVE_UP },
                    Event::Reset(socket),
                );
            }
        }
    }

    /// Ends the stream at this socket, and tells whether it is open.
    pub(super) fn reset(&mut self, socket: Socket) -> bool {
        self.sockets
            .get_mut(&socket)
            .map(|buffer| buffer.has_ended = true)
            .is_some()
    }
}
