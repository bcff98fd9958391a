//! All that lies outside the nodes' processes, and outlasts their crashes.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash};
use std::time::{Duration, Instant};

use keycast_graph::NodeId;

use super::agenda::{Agenda, Event, Socket};
use super::checks::{Checked, Keys, Tally};
use super::device::Devices;
use super::dice::Dice;
use super::disk::Disk;
use super::liar::Lie;
use super::net::Net;
use super::scenario::{Bug, Ends, Fault, Scenario, ends};
use super::spy::{Spy, Way};
use crate::proto::pad::header::Header;
use crate::proto::pad::task::{Operation, Outcome, Task, Trouble};
use crate::proto::pad::{Direction, Role};
use crate::proto::time::Now;
use crate::proto::wire::Protection;

/// The true time at which every run begins.
const EPOCH_MS: u64 = 1_790_000_000_000;

pub(super) struct Surroundings {
    pub(super) scenario: Scenario,
    pub(super) dice: Dice,
    pub(super) agenda: Agenda,
    pub(super) net: Net,
    /// By the node that holds them, and its neighbour.
    pub(super) disks: BTreeMap<Way, Disk>,
    pub(super) devices: BTreeMap<Ends, Devices>,
    /// Each source's record of its batch numbers.
    pub(super) records: BTreeMap<NodeId, u64>,
    pub(super) spy: Spy,
    pub(super) keys: Keys,
    pub(super) tally: Tally,
    /// Of every frame and its time, to tell whether two runs were the same.
    pub(super) trace: DefaultHasher,
    /// Stands for the start. Only differences from it ever matter.
    pub(super) epoch: Instant,
}

impl Surroundings {
    pub(super) fn new(scenario: Scenario, mut dice: Dice) -> Self {
        let (mut disks, mut devices) = (BTreeMap::new(), BTreeMap::new());
        for (&(a, b), &settings) in &scenario.links {
            match settings.protection {
                Protection::Tls => {}
                Protection::Pad => disks.extend([(a, b), (b, a)].map(|way| (way, Disk::default()))),
                Protection::Qkd => {
                    drop(devices.insert((a, b), Devices::new(settings, dice.roll(0..u64::MAX))))
                }
            }
        }
        Self {
            scenario,
            dice,
            agenda: Agenda::default(),
            net: Net::default(),
            disks,
            devices,
            records: BTreeMap::new(),
            spy: Spy::default(),
            keys: Keys::default(),
            tally: Tally::default(),
            trace: DefaultHasher::new(),
            epoch: Instant::now(),
        }
    }

    pub(super) fn faults(&self) -> impl Iterator<Item = Fault> {
        self.scenario.faults_at(self.agenda.now())
    }

    pub(super) fn is_calm(&self) -> bool {
        self.agenda.now() >= self.scenario.calm
    }

    /// What a node's clocks say.
    pub(super) fn now(&self, node: NodeId) -> Now {
        let error = self.faults().find_map(|fault| match fault {
            Fault::Clock(at, error) if at == node => Some(error),
            _ => None,
        });
        let time = self.agenda.now();
        Now {
            instant: self.epoch + time,
            wall_ms: (EPOCH_MS + time.as_millis() as u64).saturating_add_signed(error.unwrap_or(0)),
        }
    }

    pub(super) fn lie(&self, node: NodeId) -> Option<Lie> {
        self.faults().find_map(|fault| match fault {
            Fault::Lie(liar, lie) if liar == node => Some(lie),
            _ => None,
        })
    }

    fn has_drought(&self, link: Ends) -> bool {
        self.faults()
            .any(|fault| matches!(fault, Fault::Drought(at) if at == link))
    }

    /// Tells how long the frame takes to leave.
    pub(super) fn write(&mut self, socket: Socket, frame: Vec<u8>) -> Duration {
        (self.agenda.now(), &frame).hash(&mut self.trace);
        self.net
            .write(socket, frame, &self.scenario, &mut self.agenda)
    }

    pub(super) fn close(&mut self, socket: Option<Socket>) {
        if let Some(socket) = socket {
            self.net.close(socket, &self.scenario, &mut self.agenda);
        }
    }

    /// Makes a new file for each direction whose last is running low. Files are small, so that frames
    /// often move on to the next, and the receiver gets its copy a little later than the sender.
    pub(super) fn make_pad(&mut self) {
        for (&(from, to), disk) in &self.disks {
            let enough = 10 * self.scenario.links[&ends(from, to)].load + 5000;
            let (last, left) = disk.last_for_sending().unwrap_or_default();
            if left >= enough || self.has_drought(ends(from, to)) {
                continue;
            }
            let (number, length) = (last + 1, self.dice.roll(enough..2 * enough));
            let direction = Direction::new(self.scenario.name(from), self.scenario.name(to));
            let (header, pad) = (
                Header::new(direction, number, length, true),
                self.dice.bytes(length as usize),
            );
            self.spy.copy_file((from, to), number, &pad);
            let delay = self.dice.millis(0..2000);
            for (node, peer, role, delay) in [
                (from, to, Role::Send, Duration::ZERO),
                (to, from, Role::Receive, delay),
            ] {
                self.agenda.after(
                    delay,
                    Event::PadFile {
                        node,
                        peer,
                        role,
                        header,
                        pad: pad.clone(),
                    },
                );
            }
            self.tally.add("pad files", 1);
        }
    }

    /// Carries out a task of the link from `node` to `peer`. Operations on files that are
    /// `interrupted` stop at some point, perhaps after the last, and fail.
    pub(super) fn perform(
        &mut self,
        (node, peer): Way,
        task: Task,
        interrupted: bool,
    ) -> Checked<Outcome> {
        Ok(match task {
            Task::Scan => Outcome::Scan(self.disks.get_mut(&(node, peer)).unwrap().scan()),
            Task::Disk(role, mut operations) => {
                plant(self.scenario.bug, role, &mut operations);
                if interrupted {
                    operations.truncate(self.dice.index(operations.len() + 1));
                    self.tally.add("interrupted disk tasks", 1);
                }
                let read = self
                    .disks
                    .get_mut(&(node, peer))
                    .unwrap()
                    .perform(role, &operations)?;
                Outcome::Disk(
                    role,
                    if interrupted {
                        Err("the disk failed".into())
                    } else {
                        Ok(read)
                    },
                )
            }
            Task::Device(role, _) if self.has_drought(ends(node, peer)) => {
                Outcome::Device(role, Err(Trouble::Passing("503".into())))
            }
            Task::Device(role, request) => {
                let devices = self.devices.get_mut(&ends(node, peer)).unwrap();
                Outcome::Device(
                    role,
                    devices.answer(request, self.agenda.now(), &mut self.spy),
                )
            }
        })
    }
}

fn plant(bug: Option<Bug>, role: Role, operations: &mut Vec<(u64, Operation)>) {
    operations.retain_mut(|(_, operation)| match (bug, role, operation) {
        (Some(Bug::SenderSkipsSync), Role::Send, Operation::Sync)
        | (Some(Bug::ReceiverSkipsSync), Role::Receive, Operation::Sync)
        | (Some(Bug::SkipsErasing), _, Operation::Zero(_)) => false,
        (Some(Bug::ReadsWrongPad), _, Operation::Read(range)) => {
            *range = range.start + 1..range.end + 1;
            true
        }
        _ => true,
    });
}
