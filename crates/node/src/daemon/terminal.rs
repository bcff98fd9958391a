//! Opening what only a group's member has: the key store and the key API.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::site::Site;
use crate::api::{Api, Directory, Door, Group};
use crate::clock::now_ms;
use crate::error::{DaemonError, Error};
use crate::store::{Shape, Store, StoreHandle};
use crate::tls::{self, Identity};
use crate::util::digest;
use crate::{config, traffic};

pub(super) struct Terminal {
    pub(super) api: Arc<Api>,
    pub(super) door: Door,
    pub(super) address: String,
    /// The loop that serves the store, for a thread of its own.
    pub(super) store_work: Box<dyn FnOnce() + Send>,
}

impl Site {
    /// `None` at a node that is in no group.
    pub(super) fn open_terminal(&self) -> Result<Option<Terminal>, DaemonError> {
        let mut groups = Vec::new();
        for (index, group) in self.plan.job().groups().iter().enumerate() {
            if let Some(place) = group
                .members()
                .iter()
                .position(|&member| member == self.node)
            {
                let members = group
                    .members()
                    .iter()
                    .map(|&member| self.name(member).to_owned())
                    .collect();
                groups.push(Group {
                    index,
                    name: group.name().to_owned(),
                    members,
                    layout: traffic::layout(&self.plan, group, place)?,
                });
            }
        }
        let settings = match (&self.config.api, groups.is_empty()) {
            (None, true) => return Ok(None),
            (Some(settings), false) => settings,
            (None, false) => {
                return Err(self
                    .invalid("this node is a group's member, so it needs an [api] table")
                    .into());
            }
            (Some(_), true) => {
                return Err(self
                    .invalid("this node is in no group, so it can have no [api] table")
                    .into());
            }
        };
        let acceptor = tls::api_acceptor(
            &Identity::load(&settings.cert, &settings.key)?,
            &settings.client_ca,
        )?;
        let clients = settings
            .clients
            .iter()
            .map(|path| tls::certificate(path))
            .collect::<Result<_, _>>()?;
        let shape = self.store_shape(settings, &groups)?;
        let max_batches = shape.max_batches;
        let directory = Directory::new(self.name(self.node), groups, &settings.sae_ids)
            .map_err(|reason| self.invalid(reason))?;

        let (store, work) = StoreHandle::new(
            Store::open(&self.config.state, shape, now_ms())?,
            self.lock.clone(),
            self.metrics.clone(),
        );
        let api = Arc::new(Api {
            directory,
            store,
            key_bytes: settings.key_bytes,
            max_batches,
            guesses: Default::default(),
            metrics: self.metrics.clone(),
        });
        Ok(Some(Terminal {
            api,
            door: Door { acceptor, clients },
            address: settings.listen.clone(),
            store_work: Box::new(work),
        }))
    }

    fn store_shape(&self, settings: &config::Api, groups: &[Group]) -> Result<Shape, Error> {
        let batch_bytes = traffic::batch_bytes(&self.plan) as u64;
        let layouts: BTreeMap<_, _> = groups
            .iter()
            .map(|group| (group.index, group.layout))
            .collect();
        let max_batches = settings
            .max_batches(batch_bytes, &layouts.values().copied().collect::<Vec<_>>())
            .map_err(|reason| self.invalid(reason))?;
        // Routes are left out, so that keys outlive a change of plan.
        let roster: Vec<_> = groups
            .iter()
            .map(|group| (group.index, &group.members))
            .collect();
        let owner = serde_json::json!([self.name(self.node), batch_bytes, roster]).to_string();
        Ok(Shape {
            owner: digest(&[owner.as_bytes()]),
            groups: layouts,
            interval_ms: self.config.interval_ms,
            max_batches,
            lifetime_ms: settings.key_lifetime_seconds.saturating_mul(1000),
        })
    }
}
