//! A node that is running: the counterpart of the daemon's driver. A crash drops all of it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use keycast::Entropy;
use keycast_graph::NodeId;

use super::agenda::Local;
use super::checks::{Check, Checked};
use super::port::{Life, Port};
use super::scenario::Bug;
use super::surroundings::Surroundings;
use super::terminal::Terminal;
use crate::proto::engine::{self, Engine};
use crate::proto::schedule::{Due, Schedule};
use crate::traffic;

const TICK: Duration = Duration::from_secs(1);

pub(super) struct Process {
    pub(super) life: Life,
    engine: Engine,
    most_rounds: usize,
    source: Option<(Schedule, Entropy)>,
    pub(super) ports: BTreeMap<NodeId, Port>,
    pub(super) terminal: Option<Terminal>,
}

impl Process {
    pub(super) fn start(life: Life, folder: &Path, outside: &mut Surroundings) -> Self {
        let (node, scenario) = (life.node, &outside.scenario);
        let (plan, links) = (&scenario.map.plan, &scenario.map.links[&node]);
        let terms = traffic::terms(plan, links, scenario.interval_ms, scenario.buffer_bytes);
        let window = if scenario.has(Bug::UnboundedRounds) {
            usize::MAX
        } else {
            terms.window
        };
        let inputs = 1 + links
            .values()
            .map(|link| link.incoming.len())
            .sum::<usize>();
        let sources = plan.job().sources();
        let source = sources.contains(&node).then(|| {
            let record = outside.records.get(&node).copied().unwrap_or_default();
            let schedule = Schedule::new(
                record,
                terms.pace.interval_ms,
                sources.len() == 1,
                outside.now(node).wall_ms,
            );
            (schedule, Entropy::seeded(outside.dice.roll(0..u64::MAX)))
        });
        for local in [Local::Tick, Local::Due, Local::Issue] {
            life.after(Duration::ZERO, local, outside);
        }
        Self {
            life,
            engine: Engine::new(plan, node, terms.pace, window).unwrap(),
            most_rounds: inputs * terms.window,
            source,
            ports: links
                .keys()
                .map(|&peer| (peer, Port::open(life, peer, &terms, outside)))
                .collect(),
            terminal: Terminal::open(node, folder, outside),
        }
    }

    pub(super) fn port(&mut self, peer: NodeId) -> &mut Port {
        self.ports.get_mut(&peer).unwrap()
    }

    /// Takes the events that concern no link.
    pub(super) fn handle(&mut self, local: Local, outside: &mut Surroundings) -> Checked {
        match (local, &mut self.terminal, &mut self.source) {
            (Local::Tick, terminal, _) => {
                self.engine.expire(outside.now(self.life.node).instant);
                terminal
                    .iter_mut()
                    .for_each(|terminal| terminal.sweep(outside));
                self.life.after(TICK, Local::Tick, outside);
            }
            (Local::Due, _, Some(_)) => self.deal(outside)?,
            (Local::Reserved(number), _, Some((schedule, _))) => {
                if !outside.scenario.has(Bug::SkipsBatchRecord) {
                    outside.records.insert(self.life.node, number);
                }
                schedule.handle_reserved(number);
                self.deal(outside)?;
            }
            (
                Local::Commit {
                    group,
                    batch,
                    key,
                    issuable,
                },
                Some(terminal),
                _,
            ) => {
                terminal.insert(group, batch, key, issuable, outside);
            }
            (Local::Issue, Some(terminal), _) => {
                terminal.issue(outside)?;
                self.life
                    .after(outside.dice.millis(200..2500), Local::Issue, outside);
            }
            _ => {}
        }
        Ok(())
    }

    fn deal(&mut self, outside: &mut Surroundings) -> Checked {
        let (life, now) = (self.life, outside.now(self.life.node));
        let (schedule, entropy) = self.source.as_mut().unwrap();
        match schedule.poll(now.wall_ms).unwrap() {
            None => life.after(
                schedule.until_due(now.wall_ms).min(TICK),
                Local::Due,
                outside,
            ),
            // A crash before this is done loses the write.
            Some(Due::Reserve(number)) => {
                life.after(outside.dice.millis(0..30), Local::Reserved(number), outside)
            }
            Some(Due::Deal(batch)) => {
                outside.keys.dealt(life.node, batch, outside.is_calm())?;
                self.engine.deal(batch, entropy, now.instant).unwrap();
                life.after(Duration::ZERO, Local::Due, outside);
                let mut busy = BTreeSet::new();
                self.act(&mut busy, outside)?;
                self.serve(busy, outside)?;
            }
        }
        Ok(())
    }

    /// Runs the links to these neighbours, and all that follows from what has arrived on them.
    pub(super) fn serve(
        &mut self,
        mut busy: BTreeSet<NodeId>,
        outside: &mut Surroundings,
    ) -> Checked {
        while let Some(peer) = busy.pop_first() {
            for message in self.port(peer).serve(outside)? {
                self.engine
                    .handle(&message, outside.now(self.life.node).instant);
                self.act(&mut busy, outside)?;
            }
        }
        Ok(())
    }

    /// Adds to `busy` the neighbours for whom something was queued.
    fn act(&mut self, busy: &mut BTreeSet<NodeId>, outside: &mut Surroundings) -> Checked {
        let (node, now) = (self.life.node, outside.now(self.life.node).instant);
        while let Some(event) = self.engine.poll() {
            match event {
                engine::Event::Send { to, message } => {
                    let messages = match outside.lie(node) {
                        Some(lie) => {
                            lie.tell(message, outside.scenario.interval_ms, &mut outside.dice)
                        }
                        None => vec![message],
                    };
                    messages
                        .into_iter()
                        .for_each(|message| self.port(to).link.send(message, now));
                    busy.insert(to);
                }
                engine::Event::Output {
                    group,
                    batch,
                    mut key,
                } => {
                    if outside.scenario.has(Bug::OutputsWrongKey) {
                        key[0] ^= node.index() as u8;
                    }
                    outside.keys.output(node, group, batch, &key)?;
                    let links = self
                        .ports
                        .iter()
                        .map(|(&peer, port)| (peer, port.link.is_flowing()));
                    let commit = Local::Commit {
                        group,
                        batch,
                        key,
                        issuable: self.engine.is_heard(links),
                    };
                    self.life.after(outside.dice.millis(0..30), commit, outside);
                }
                engine::Event::Altered { .. } => outside.tally.add("lanes found altered", 1),
                engine::Event::Excess { .. } => outside.tally.add("messages in excess", 1),
            }
        }
        let open = self.engine.open_rounds();
        Check::RoundsBounded.demand(open <= self.most_rounds, || {
            format!("{node:?} has {open} rounds open")
        })
    }
}
