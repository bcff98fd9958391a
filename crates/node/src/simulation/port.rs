//! One link in a process: the counterpart of the daemon's link task.

use std::time::Duration;

use keycast_graph::NodeId;

use super::agenda::{Event, Local, Socket};
use super::checks::{Check, Checked};
use super::liar::{Lie, flip_bit};
use super::scenario::{Bug, Fault, ends};
use super::surroundings::Surroundings;
use crate::proto::link::{Action, Link, Neighbour, Terms};
use crate::proto::pad::{Files, Origin, Qkd, Role, Supply};
use crate::proto::wire::{Message, Protection};
use crate::serve::HANDSHAKE_TIMEOUT;

/// Far more than the steps that a link can usefully take in no time at all.
const MOST_STEPS: usize = 100_000;

/// One life of one node.
#[derive(Clone, Copy)]
pub(super) struct Life {
    pub(super) node: NodeId,
    pub(super) number: u64,
}

impl Life {
    pub(super) fn after(self, delay: Duration, local: Local, outside: &mut Surroundings) {
        outside.agenda.after(
            delay,
            Event::Local {
                node: self.node,
                life: self.number,
                local,
            },
        );
    }
}

pub(super) struct Port {
    life: Life,
    peer: NodeId,
    pub(super) link: Link,
    socket: Option<Socket>,
    /// A call that the link has not taken yet.
    call: Option<Socket>,
    /// The earliest wake-up that is on the agenda.
    alarm: Duration,
}

impl Port {
    pub(super) fn open(
        life: Life,
        peer: NodeId,
        terms: &Terms,
        outside: &mut Surroundings,
    ) -> Self {
        let (node, scenario) = (life.node, &outside.scenario);
        let (own, name, now) = (
            scenario.name(node),
            scenario.name(peer),
            outside.now(node).instant,
        );
        let channels = scenario.map.links[&node][&peer].clone();
        let origin = match scenario.links[&ends(node, peer)].protection {
            Protection::Tls => None,
            Protection::Pad => {
                let found = outside.disks.get_mut(&(node, peer)).unwrap().scan();
                Some(Origin::Files(Files::new(name, found, now).into()))
            }
            Protection::Qkd => {
                let prefetch = Qkd::prefetch(&channels.outgoing, terms.pace, scenario.buffer_bytes);
                Some(Origin::Qkd(Qkd::new(name, prefetch, now).into()))
            }
        };
        let supply = origin.map(|origin| Supply::new(own, name, origin, now));
        let neighbour = Neighbour {
            name: name.into(),
            is_dialled: node < peer,
            channels,
            supply,
        };
        life.after(Duration::ZERO, Local::Wake(peer), outside);
        Self {
            life,
            peer,
            link: Link::new(neighbour, terms.clone(), now),
            socket: None,
            call: None,
            alarm: Duration::ZERO,
        }
    }

    pub(super) fn close(self, outside: &mut Surroundings) {
        outside.close(self.socket);
        outside.close(self.call);
        let status = self.link.status();
        outside
            .tally
            .add("frames rejected", status.counts.rejected_frames);
        outside
            .tally
            .add("messages dropped unsent", status.counts.unsent_messages);
        outside.tally.add("device errors", status.device_errors);
    }

    fn is_cut(&self, outside: &Surroundings) -> bool {
        outside.faults().any(
            |fault| matches!(fault, Fault::Cut(link) if link == ends(self.life.node, self.peer)),
        )
    }

    pub(super) fn handle_dialled(&mut self, is_listening: bool, outside: &mut Surroundings) {
        let now = outside.now(self.life.node);
        if is_listening && !self.is_cut(outside) {
            let (own, socket) = outside.net.connect((self.life.node, self.peer));
            outside.agenda.after(
                Duration::ZERO,
                Event::Call {
                    socket,
                    from: self.life.node,
                },
            );
            outside.tally.add("connections", 1);
            self.socket = Some(own);
            self.link.handle_connected(now);
        } else if !outside.scenario.has(Bug::LosesFailedCall) {
            self.link.handle_closed("it does not answer".into(), now);
        }
    }

    /// As in the daemon, one call can wait, and any further one is dropped.
    pub(super) fn handle_call(&mut self, socket: Socket, outside: &mut Surroundings) {
        match self.call {
            None => self.call = Some(socket),
            Some(_) => outside.close(Some(socket)),
        }
    }

    pub(super) fn handle_written(&mut self, socket: Socket, outside: &mut Surroundings) {
        if self.socket != Some(socket) {
            // The link has dropped that stream since.
        } else if outside.net.has_ended(socket) {
            self.hang_up(outside);
        } else {
            self.link
                .handle_written(outside.now(self.life.node).instant);
        }
    }

    fn hang_up(&mut self, outside: &mut Surroundings) {
        outside.close(self.socket.take());
        self.link.handle_closed(
            "it closed the connection".into(),
            outside.now(self.life.node),
        );
    }

    /// Runs the link until it waits, and gives what has arrived.
    pub(super) fn serve(&mut self, outside: &mut Surroundings) -> Checked<Vec<Message>> {
        let (node, peer, now) = (self.life.node, self.peer, outside.now(self.life.node));
        let mut arrivals = Vec::new();
        for step in 0.. {
            Check::LinksRest.demand(step < MOST_STEPS, || {
                format!("{node:?} spins on its link to {peer:?}")
            })?;
            if let Some(action) = self.link.poll(now) {
                self.perform(action, outside)?;
            } else if let Some(message) = self.link.take_arrival() {
                if let Some(end) = outside.spy.end_of(message.channel, message.batch) {
                    let mark = outside.disks[&(node, peer)].durable_mark(Role::Receive);
                    Check::ReceiverMarkDurable.demand(mark >= end, || {
                        format!("{node:?} is at {mark:?}, before {end:?}")
                    })?;
                }
                arrivals.push(message);
            } else if let Some(call) = self.call.take_if(|_| self.link.takes_calls()) {
                outside.close(self.socket.replace(call));
                self.link.handle_connected(now);
            } else if !self.read(outside) {
                break;
            }
        }
        if let Some(wake) = self.link.wake().map(|wake| wake - outside.epoch)
            && (wake < self.alarm || self.alarm <= outside.agenda.now())
        {
            self.alarm = wake;
            self.life
                .after(wake - outside.agenda.now(), Local::Wake(peer), outside);
        }
        Ok(arrivals)
    }

    /// Tells whether the link has learnt anything.
    fn read(&mut self, outside: &mut Surroundings) -> bool {
        let (Some(socket), wanted @ 1..) = (self.socket, self.link.wanted()) else {
            return false;
        };
        let most = if outside.dice.one_in(8) {
            1 + outside.dice.index(wanted)
        } else {
            wanted
        };
        match outside.net.read(socket, most) {
            Some(bytes) if bytes.is_empty() => return false,
            Some(bytes) => self.link.handle_read(&bytes),
            None => self.hang_up(outside),
        }
        true
    }

    fn perform(&mut self, action: Action, outside: &mut Surroundings) -> Checked {
        let (node, peer) = (self.life.node, self.peer);
        match action {
            Action::Dial if outside.scenario.has(Bug::NeverRests) => {
                let mut long_ago = outside.now(node);
                long_ago.instant -= Duration::from_secs(2);
                self.link.handle_closed("refused".into(), long_ago);
            }
            Action::Dial => {
                let handshake = 4 * outside.scenario.links[&(node, peer)].latency;
                let delay = if self.is_cut(outside) {
                    HANDSHAKE_TIMEOUT
                } else {
                    handshake
                };
                self.life.after(delay, Local::Dialled(peer), outside);
            }
            Action::Write(frame) => {
                let (socket, mut frame) = (self.socket.unwrap(), frame.to_vec());
                let channels = &outside.scenario.map.links[&node][&peer];
                if let Some(end) = outside.spy.watch((node, peer), socket, channels, &frame)? {
                    let mark = outside.disks[&(node, peer)].durable_mark(Role::Send);
                    Check::SenderMarkDurable.demand(mark >= end, || {
                        format!("{node:?} is at {mark:?}, before {end:?}")
                    })?;
                }
                if outside.lie(node) == Some(Lie::SpoilFrames) && outside.dice.one_in(4) {
                    flip_bit(&mut frame, &mut outside.dice);
                }
                outside.tally.add("frames", 1);
                let leaving = outside.write(socket, frame);
                self.life
                    .after(leaving, Local::Written(peer, socket), outside);
            }
            Action::Close => outside.close(self.socket.take()),
            // Unlike the daemon's, this driver lets anything happen while the disk is at work.
            Action::Pad(task) => {
                self.life
                    .after(outside.dice.millis(0..10), Local::Pad(peer, task), outside)
            }
        }
        Ok(())
    }
}
