//! Opening a node's links: their certificates, their pad and their state machines.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use keycast_graph::NodeId;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio_rustls::{TlsAcceptor, TlsStream};

use super::site::Site;
use crate::device::Client;
use crate::driver::{LinkDriver, LinkHandle, PadAccess, Reach};
use crate::error::{DaemonError, Error};
use crate::metrics::Metrics;
use crate::pad::Folder;
use crate::proto::link::{Link, Neighbour, Terms};
use crate::proto::pad::{Origin, Qkd, Supply};
use crate::proto::wire::Channels;
use crate::tls::{self, Certificate, Identity};
use crate::{config, serve};

/// Passes each neighbour's calls to its link.
pub(super) struct Switchboard {
    acceptor: TlsAcceptor,
    callers: Vec<(Certificate, mpsc::Sender<TlsStream<TcpStream>>)>,
}

impl Switchboard {
    /// Serves the port, for ever.
    pub(super) async fn serve(self, listener: TcpListener, metrics: Arc<Metrics>) {
        serve::accept_tls(
            listener,
            self.acceptor,
            metrics,
            move |stream, presented| {
                let mut callers = self.callers.iter();
                if let Some((_, calls)) = callers.find(|(certificate, _)| *certificate == presented)
                {
                    drop(calls.try_send(stream.into()));
                }
            },
        )
        .await;
    }
}

impl Site {
    /// Opens a link for each neighbour in `channels`, which the config must list exactly.
    pub(super) fn open_links(
        &self,
        mut channels: BTreeMap<NodeId, Channels>,
        terms: &Terms,
    ) -> Result<(BTreeMap<NodeId, LinkDriver>, Switchboard), DaemonError> {
        let identity = Identity::load(&self.config.identity.cert, &self.config.identity.key)?;
        let (mut links, mut callers, mut certificates) = (BTreeMap::new(), Vec::new(), Vec::new());
        for settings in &self.config.links {
            let name = &settings.peer;
            let peer = self
                .plan
                .network()
                .find(name)
                .map_err(|error| self.invalid(error))?;
            let channels = channels.remove(&peer).ok_or_else(|| {
                self.invalid(format!(
                    "the link to {name:?} is repeated, or not in the plan"
                ))
            })?;
            let certificate = tls::certificate(&settings.cert)?;
            if certificates.contains(&certificate) {
                let reason =
                    "two neighbours have this certificate, so either could pose as the other";
                return Err(Error::invalid(&settings.cert, reason).into());
            }
            certificates.push(certificate.clone());

            let is_dialled = self.node < peer;
            let reach = if is_dialled {
                let connector = tls::link_connector(&identity, certificate)?;
                Reach::Dial {
                    address: settings.address.clone(),
                    connector,
                }
            } else {
                let (calls, called) = mpsc::channel(1);
                callers.push((certificate, calls));
                Reach::Answer(called)
            };
            let (own, name) = (self.name(self.node), self.name(peer));
            let prefetch = Qkd::prefetch(&channels.outgoing, terms.pace, self.config.buffer_bytes);
            let (origin, pad) = open_pad(settings, own, name, prefetch)?;
            let neighbour = Neighbour {
                name: name.to_owned(),
                is_dialled,
                channels,
                supply: origin.map(|origin| Supply::new(own, name, origin, Instant::now())),
            };
            let handle =
                LinkHandle::new(Link::new(neighbour, terms.clone(), Instant::now())).into();
            links.insert(peer, LinkDriver { handle, reach, pad });
        }
        if let Some(&missing) = channels.keys().next() {
            let reason = format!("the plan needs a [[link]] to {:?}", self.name(missing));
            return Err(self.invalid(reason).into());
        }
        let known = callers.iter().map(|(certificate, _)| certificate.clone());
        let acceptor = tls::link_acceptor(&identity, known.collect())?;
        Ok((links, Switchboard { acceptor, callers }))
    }
}

fn open_pad(
    settings: &config::Link,
    own: &str,
    peer: &str,
    prefetch: usize,
) -> Result<(Option<Origin>, PadAccess), DaemonError> {
    Ok(match (&settings.pad, &settings.qkd) {
        (Some(path), _) => {
            let (folder, files) = Folder::open(path, own, peer)?;
            (
                Some(Origin::Files(files.into())),
                PadAccess::Folder(Arc::new(folder.into())),
            )
        }
        (_, Some(device)) => {
            let client = || Client::new(device).map(|client| Arc::new(client.into()));
            let qkd = Qkd::new(peer, prefetch, Instant::now());
            (
                Some(Origin::Qkd(qkd.into())),
                PadAccess::Device([client()?, client()?]),
            )
        }
        (None, None) => (None, PadAccess::None),
    })
}
