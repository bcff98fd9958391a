//! One run: nodes boot, crash and boot again, until keys flow after the last fault.

use std::collections::BTreeMap;
use std::hash::Hasher;
use std::time::Duration;

use keycast_graph::NodeId;
use tempfile::TempDir;

use super::agenda::{Event, Local};
use super::checks::{Check, Checked, Tally};
use super::dice::Dice;
use super::port::Life;
use super::process::Process;
use super::scenario::{Bug, Crash, Fault, Scenario};
use super::surroundings::Surroundings;
use crate::proto::pad::task::Task;

const ROUND: Duration = Duration::from_secs(1);
/// How long after the last fault keys must flow again.
const RECOVERY: Duration = Duration::from_secs(300);
/// From how many new batches each slave must have had keys of each master by then.
const FRESH_BATCHES: usize = 5;

/// What a run that passed leaves behind.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Report {
    pub(super) tally: Tally,
    pub(super) recovery: Duration,
    pub(super) trace: u64,
}

pub(super) struct World {
    pub(super) outside: Surroundings,
    processes: BTreeMap<NodeId, Process>,
    lives: u64,
    /// The nodes that will crash in their next operations on a pad file.
    doomed: BTreeMap<NodeId, Crash>,
    /// For the key stores.
    folder: TempDir,
}

impl World {
    pub(super) fn new(seed: u64, bug: Option<Bug>) -> Self {
        let mut dice = Dice::new(seed);
        let mut outside = Surroundings::new(Scenario::draw(&mut dice, bug), dice);
        let Surroundings {
            scenario,
            agenda,
            dice,
            ..
        } = &mut outside;
        agenda.after(Duration::ZERO, Event::Round);
        for &node in scenario.map.links.keys() {
            agenda.after(dice.millis(0..1000), Event::Boot(node));
        }
        for (index, &(time, lasts, _)) in scenario.faults.iter().enumerate() {
            agenda.after(
                time,
                Event::Fault {
                    index,
                    begins: true,
                },
            );
            agenda.after(
                time + lasts,
                Event::Fault {
                    index,
                    begins: false,
                },
            );
        }
        // In memory if the system offers that, since a real disk's syncs would take most of the time.
        let folder = tempfile::tempdir_in("/dev/shm")
            .or_else(|_| tempfile::tempdir())
            .unwrap();
        Self {
            outside,
            processes: BTreeMap::new(),
            lives: 0,
            doomed: BTreeMap::new(),
            folder,
        }
    }

    pub(super) fn run(&mut self) -> Checked<Report> {
        let recovery = loop {
            let event = self.outside.agenda.advance().unwrap();
            let is_round = matches!(event, Event::Round);
            self.handle(event)?;
            self.outside.tally.add("steps", 1);
            if is_round && self.outside.is_calm() {
                let waited = self.outside.agenda.now() - self.outside.scenario.calm;
                let Some(lack) = self.lack() else {
                    break waited;
                };
                Check::KeysFlowAgain.demand(waited < RECOVERY, || lack)?;
            }
        };
        let outside = &mut self.outside;
        for process in std::mem::take(&mut self.processes).into_values() {
            process
                .ports
                .into_values()
                .for_each(|port| port.close(outside));
        }
        outside.tally.add("seconds", outside.agenda.now().as_secs());
        Ok(Report {
            tally: outside.tally.clone(),
            recovery,
            trace: outside.trace.finish(),
        })
    }

    /// What the network still lacks for having recovered.
    fn lack(&self) -> Option<String> {
        for (&node, process) in &self.processes {
            if let Some((peer, _)) = process
                .ports
                .iter()
                .find(|(_, port)| !port.link.is_flowing())
            {
                return Some(format!("the link from {node:?} to {peer:?} does not flow"));
            }
        }
        for (index, group) in self
            .outside
            .scenario
            .map
            .plan
            .job()
            .groups()
            .iter()
            .enumerate()
        {
            for (place, master) in group.members().iter().enumerate() {
                let mut slaves = group.members().iter().filter(|&slave| slave != master);
                if let Some(slave) = slaves.find(|&&slave| {
                    self.outside.keys.fresh_batches(index, place, slave) < FRESH_BATCHES
                }) {
                    return Some(format!("{slave:?} gets no new keys from {master:?}"));
                }
            }
        }
        None
    }

    fn handle(&mut self, event: Event) -> Checked {
        let outside = &mut self.outside;
        match event {
            Event::Fault { index, begins } => {
                self.handle_fault(self.outside.scenario.faults[index].2, begins)?
            }
            Event::Round => {
                outside.make_pad();
                for fault in Vec::from_iter(outside.faults()) {
                    if let Fault::Resets(link) = fault {
                        outside
                            .net
                            .sever(|ends| ends == link, true, &mut outside.agenda);
                    }
                }
                outside.agenda.after(ROUND, Event::Round);
            }
            Event::PadFile {
                node,
                peer,
                role,
                header,
                pad,
            } => outside
                .disks
                .get_mut(&(node, peer))
                .unwrap()
                .add(role, header, pad),
            Event::Boot(node) => self.boot(node),
            Event::Packet(socket, bytes) => {
                if outside.net.deliver(socket, bytes) {
                    self.serve(socket.1, self.outside.net.peer(socket))?;
                }
            }
            Event::Reset(socket) => {
                if outside.net.reset(socket) {
                    self.serve(socket.1, self.outside.net.peer(socket))?;
                }
            }
            Event::Call { socket, from } => {
                match self.processes.get_mut(&socket.1) {
                    Some(process) => process.port(from).handle_call(socket, outside),
                    None => outside.close(Some(socket)),
                }
                self.serve(socket.1, from)?;
            }
            Event::Fetch {
                node,
                group,
                master,
                id,
            } => {
                if let Some(terminal) = self
                    .processes
                    .get_mut(&node)
                    .and_then(|process| process.terminal.as_mut())
                {
                    terminal.fetch(group, master, id, outside)?;
                }
            }
            Event::Local { node, life, local } => {
                if self
                    .processes
                    .get(&node)
                    .is_some_and(|process| process.life.number == life)
                {
                    self.handle_local(node, local)?;
                }
            }
        }
        Ok(())
    }

    fn handle_local(&mut self, node: NodeId, local: Local) -> Checked {
        let is_listening =
            matches!(local, Local::Dialled(peer) if self.processes.contains_key(&peer));
        let (process, outside) = (self.processes.get_mut(&node).unwrap(), &mut self.outside);
        let peer = match local {
            Local::Wake(peer) => peer,
            Local::Dialled(peer) => {
                process.port(peer).handle_dialled(is_listening, outside);
                peer
            }
            Local::Written(peer, socket) => {
                process.port(peer).handle_written(socket, outside);
                peer
            }
            Local::Pad(peer, task) => {
                let crash = matches!(task, Task::Disk(..))
                    .then(|| self.doomed.remove(&node))
                    .flatten();
                let is_bad = outside
                    .faults()
                    .any(|fault| matches!(fault, Fault::BadDisk(at) if at == node));
                let interrupted = crash.is_some() || is_bad && outside.dice.one_in(4);
                let outcome = outside.perform((node, peer), task, interrupted)?;
                if let Some(crash) = crash {
                    return self.crash(node, crash);
                }
                process
                    .port(peer)
                    .link
                    .handle_pad(outcome, outside.now(node));
                peer
            }
            local => return process.handle(local, outside),
        };
        self.serve(node, peer)
    }

    fn serve(&mut self, node: NodeId, peer: NodeId) -> Checked {
        match self.processes.get_mut(&node) {
            Some(process) => process.serve([peer].into(), &mut self.outside),
            None => Ok(()),
        }
    }

    /// Most faults need nothing here: whatever they affect asks whether they are in force.
    fn handle_fault(&mut self, fault: Fault, begins: bool) -> Checked {
        let Surroundings { net, agenda, .. } = &mut self.outside;
        match (fault, begins) {
            (Fault::Resets(link), true) => net.sever(|ends| ends == link, true, agenda),
            (Fault::Cut(link), true) => net.sever(|ends| ends == link, false, agenda),
            (Fault::Crash(node, crash), true) => self.crash(node, crash)?,
            (Fault::CrashInWrite(node, crash), true) => drop(self.doomed.insert(node, crash)),
            (Fault::Crash(node, _) | Fault::CrashInWrite(node, _), false) => {
                self.doomed.remove(&node);
                self.boot(node);
            }
            // The relay is cleaned up and restarted. Its neighbours are left as they are.
            (Fault::Lie(node, _), false) => {
                self.crash(node, Crash::Kill)?;
                self.boot(node);
            }
            _ => {}
        }
        Ok(())
    }

    fn boot(&mut self, node: NodeId) {
        if !self.processes.contains_key(&node) {
            self.lives += 1;
            let (life, folder) = (
                Life {
                    node,
                    number: self.lives,
                },
                self.folder.path().join(node.index().to_string()),
            );
            self.processes
                .insert(node, Process::start(life, &folder, &mut self.outside));
        }
    }

    fn crash(&mut self, node: NodeId, crash: Crash) -> Checked {
        let Some(process) = self.processes.remove(&node) else {
            return Ok(());
        };
        let outside = &mut self.outside;
        outside.tally.add("crashes", 1);
        if crash == Crash::PowerCut {
            outside
                .net
                .sever(|(a, b)| a == node || b == node, false, &mut outside.agenda);
        }
        for (peer, port) in process.ports {
            port.close(outside);
            if let Some(disk) = outside.disks.get_mut(&(node, peer)) {
                disk.close();
                if crash == Crash::PowerCut {
                    outside
                        .tally
                        .add("writes lost", disk.lose_power(&mut outside.dice)?);
                }
            }
        }
        if outside.scenario.has(Bug::DeviceRepeats) {
            outside
                .devices
                .values_mut()
                .for_each(|devices| devices.rewind());
        } else if outside.scenario.has(Bug::PadFromBackup) {
            for other in Vec::from_iter(self.processes.keys().copied()) {
                self.crash(other, Crash::Kill)?;
                self.outside.agenda.after(ROUND, Event::Boot(other));
            }
            self.outside
                .disks
                .values_mut()
                .for_each(|disk| disk.restore_backup());
        }
        Ok(())
    }
}
