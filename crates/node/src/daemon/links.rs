//! Starting a node's links.

use std::collections::BTreeMap;
use std::sync::Arc;

use keycast_graph::NodeId;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::Site;
use crate::error::Error;
use crate::link::{Lanes, Link, Terms};
use crate::metrics::LinkMetrics;
use crate::pad::{self, Supply};
use crate::serve;
use crate::tls::{self, Identity};

/// How many seconds of pad are drawn from a QKD device ahead of need.
const PREFETCH_SECONDS: f64 = 2.0;

impl Site {
    /// Starts a link for each neighbour in `lanes`, which the config must list exactly.
    pub(super) async fn start_links(
        &self,
        mut lanes: BTreeMap<NodeId, Lanes>,
        terms: Terms,
        tasks: &mut JoinSet<()>,
    ) -> Result<BTreeMap<NodeId, Arc<Link>>, Error> {
        let identity = Identity::load(&self.config.identity.cert, &self.config.identity.key)?;
        let listener = serve::bind(&self.config.identity.listen).await?;
        let (mut links, mut callers, mut certificates) = (BTreeMap::new(), Vec::new(), Vec::new());
        for settings in &self.config.links {
            let peer = self
                .plan
                .network()
                .find(&settings.peer)
                .map_err(|error| self.invalid(error))?;
            let lanes = lanes.remove(&peer);
            let lanes = lanes.ok_or_else(|| {
                self.invalid(format!(
                    "the link to {:?} is repeated, or not in the plan",
                    settings.peer
                ))
            })?;
            let certificate = tls::certificate(&settings.cert)?;
            if certificates.contains(&certificate) {
                return Err(Error::invalid(
                    &settings.cert,
                    "two neighbours have this certificate, so either could pose as the other",
                ));
            }
            certificates.push(certificate.clone());

            let metrics = Arc::<LinkMetrics>::default();
            let prefetch = pad::bytes_per_batch(&lanes.outgoing) as f64
                * (PREFETCH_SECONDS * terms.pace.per_second()).max(1.0);
            let prefetch = (prefetch as u64).min(self.config.buffer_bytes).max(1) as usize;
            let supply = Supply::open(
                settings,
                self.name(self.node),
                self.name(peer),
                prefetch,
                &metrics,
            )?;
            let link = Arc::new(Link::new(
                self.name(peer),
                lanes,
                supply,
                metrics,
                terms.clone(),
            ));
            links.insert(peer, link.clone());
            if link.supply.is_some() {
                let link = link.clone();
                tasks.spawn(async move { link.maintain_pad().await });
            }
            if self.node < peer {
                let (address, connector) = (
                    settings.address.clone(),
                    tls::link_connector(&identity, certificate)?,
                );
                tasks.spawn(async move { link.dial(&address, connector).await });
            } else {
                let (calls, called) = mpsc::channel(1);
                callers.push((certificate, calls));
                tasks.spawn(async move { link.answer(called).await });
            }
        }
        if let Some(&missing) = lanes.keys().next() {
            return Err(self.invalid(format!(
                "the plan needs a [[link]] to {:?}",
                self.name(missing)
            )));
        }
        let acceptor = tls::link_acceptor(
            &identity,
            callers
                .iter()
                .map(|(certificate, _)| certificate.clone())
                .collect(),
        )?;
        tasks.spawn(serve::accept_tls(
            listener,
            acceptor,
            self.metrics.clone(),
            move |stream, presented| {
                if let Some((_, calls)) = callers
                    .iter()
                    .find(|(certificate, _)| *certificate == presented)
                {
                    drop(calls.try_send(stream));
                }
            },
        ));
        Ok(links)
    }
}
