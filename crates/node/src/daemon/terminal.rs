//! Starting what only a group's member has: the key store and the key API.

use std::collections::BTreeMap;
use std::sync::Arc;

use tokio::task::JoinSet;

use super::Site;
use crate::api::{Api, Directory, Door, Group};
use crate::error::Error;
use crate::store::{Shape, Store, StoreHandle};
use crate::tls::{self, Identity};
use crate::util::{digest, now_ms};
use crate::{config, serve, traffic};

impl Site {
    /// Starts the store and binds the port. `None` at a node that is in no group.
    pub(super) async fn open_api(
        &self,
        tasks: &mut JoinSet<()>,
    ) -> Result<Option<(Arc<Api>, Door)>, Error> {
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
                return Err(
                    self.invalid("this node is a group's member, so it needs an [api] table")
                );
            }
            (Some(_), true) => {
                return Err(self.invalid("this node is in no group, so it can have no [api] table"));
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
        let listener = serve::bind(&settings.listen).await?;

        let (store, work) = StoreHandle::new(
            Store::open(&self.config.state, shape, now_ms())?,
            self.metrics.clone(),
        );
        tasks.spawn_blocking(work);
        tasks.spawn(store.clone().sweep());
        let api = Arc::new(Api {
            directory,
            store,
            key_bytes: settings.key_bytes,
            max_batches,
            guesses: Default::default(),
            metrics: self.metrics.clone(),
        });
        Ok(Some((
            api,
            Door {
                listener,
                acceptor,
                clients,
            },
        )))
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
