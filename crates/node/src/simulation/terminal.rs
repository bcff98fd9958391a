//! A member's key store, and the application that draws on it.

use std::path::Path;

use keycast_graph::NodeId;
use uuid::Uuid;

use super::agenda::Event;
use super::checks::Checked;
use super::scenario::Bug;
use super::surroundings::Surroundings;
use crate::proto::wire::Bytes;
use crate::store::{Audience, Layout, Refusal, Shape, Store};
use crate::traffic;

pub(super) struct Terminal {
    node: NodeId,
    store: Store,
    /// By their indices in the job.
    groups: Vec<(usize, Layout)>,
}

impl Terminal {
    /// `None` at a node that is in no group.
    pub(super) fn open(node: NodeId, folder: &Path, outside: &Surroundings) -> Option<Self> {
        let (scenario, plan) = (&outside.scenario, &outside.scenario.map.plan);
        let groups = plan
            .job()
            .groups()
            .iter()
            .enumerate()
            .filter_map(|(index, group)| {
                let place = group.members().iter().position(|&member| member == node)?;
                Some((index, traffic::layout(plan, group, place).unwrap()))
            });
        let groups = Vec::from_iter(groups);
        let shape = Shape {
            owner: [0; 32],
            groups: groups.iter().copied().collect(),
            interval_ms: scenario.interval_ms,
            max_batches: scenario.max_batches,
            lifetime_ms: scenario.lifetime_ms,
        };
        let mut now = outside.now(node);
        if groups.is_empty() {
            return None;
        } else if scenario.has(Bug::StoreForgets) {
            drop(std::fs::remove_dir_all(folder));
            now.wall_ms = 0;
        }
        std::fs::create_dir_all(folder).unwrap();
        let store = Store::open(folder, shape, now.wall_ms).unwrap();
        Some(Self {
            node,
            store,
            groups,
        })
    }

    pub(super) fn insert(
        &mut self,
        group: usize,
        batch: u64,
        mut key: Bytes,
        issuable: bool,
        outside: &mut Surroundings,
    ) {
        if outside.scenario.has(Bug::StoresWrongKey) {
            key[40] ^= self.node.index() as u8;
        }
        let now = outside.now(self.node);
        let stored = self
            .store
            .call(|store| store.insert(group, batch, &key, issuable, now.wall_ms));
        outside.tally.add(
            if stored.unwrap() {
                "batches stored"
            } else {
                "batches that came again"
            },
            1,
        );
    }

    pub(super) fn sweep(&mut self, outside: &Surroundings) {
        self.store
            .call(|store| store.sweep(outside.now(self.node).wall_ms))
            .unwrap();
    }

    /// Takes one key or many in each group, and passes their IDs to the other members' applications.
    pub(super) fn issue(&mut self, outside: &mut Surroundings) -> Checked {
        for &(group, layout) in &self.groups {
            let members = outside.scenario.map.plan.job().groups()[group].members();
            let slaves = Vec::from_iter((0..members.len()).filter(|&place| place != layout.own));
            let audience = Audience::new(members.len(), layout.own, &slaves).unwrap();
            let bytes = outside.dice.pick(&[16, 32, 64]);
            let count = self
                .store
                .stock(group, bytes)
                .unwrap()
                .min(outside.dice.pick(&[1, 32]));
            for key in self
                .store
                .call(|store| store.issue(group, audience, count as usize, bytes))
                .unwrap()
            {
                outside.keys.issued(&key)?;
                outside.tally.add("keys issued", 1);
                // Some are asked for a second time, perhaps across a crash.
                for &place in slaves
                    .iter()
                    .cycle()
                    .take(slaves.len() + usize::from(outside.dice.one_in(4)))
                {
                    let fetch = Event::Fetch {
                        node: members[place],
                        group,
                        master: layout.own,
                        id: key.id,
                    };
                    outside.agenda.after(outside.dice.millis(0..3000), fetch);
                }
            }
        }
        Ok(())
    }

    pub(super) fn fetch(
        &mut self,
        group: usize,
        master: usize,
        id: Uuid,
        outside: &mut Surroundings,
    ) -> Checked {
        let mut keys = Vec::new();
        let outcome = self.store.call(|store| {
            keys = store.fetch(&[(group, master)], &[id])?;
            // A refusal undoes the request.
            if outside.scenario.has(Bug::FetchNotCommitted) {
                Err(Refusal::NotFound)
            } else {
                Ok(())
            }
        });
        assert!(
            matches!(outcome, Ok(()) | Err(Refusal::NotFound | Refusal::Pending)),
            "{outcome:?}"
        );
        outside.tally.add("keys fetched", keys.len() as u64);
        keys.iter()
            .try_for_each(|key| outside.keys.fetched(self.node, group, master, key))
    }
}
