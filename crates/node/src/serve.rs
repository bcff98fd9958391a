//! Listening sockets that no client can monopolise.
//!
//! When too many connections are open, the oldest from the address that has most makes room. So idle
//! ones lock nobody out, and a flood from one address displaces only itself. Those that have not
//! authenticated are counted apart, and can displace only each other.

use std::collections::{BTreeMap, VecDeque};
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Body;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::AbortHandle;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

use crate::error::DaemonError;
use crate::metrics::Metrics;
use crate::tls::{self, Certificate};
use crate::util::lock;

pub(crate) const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
const REQUEST_HEAD_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REQUEST_HEAD_BYTES: usize = 16 << 10;
/// Five crowds of this size stay within the usual limit of 1,024 open files.
const CROWD: usize = 128;

pub(crate) async fn bind(address: &str) -> Result<TcpListener, DaemonError> {
    TcpListener::bind(address)
        .await
        .map_err(|cause| DaemonError::Listen {
            address: address.to_owned(),
            cause,
        })
}

/// A bounded set of tasks, which end with it.
#[derive(Debug, Default)]
pub(crate) struct Crowd(Mutex<VecDeque<(Option<IpAddr>, AbortHandle)>>);

impl Crowd {
    /// `from` is `None` where all tasks count alike.
    pub(crate) fn admit(
        &self,
        from: Option<IpAddr>,
        task: impl Future<Output = ()> + Send + 'static,
    ) {
        let mut tasks = lock(&self.0);
        tasks.retain(|(_, task)| !task.is_finished());
        tasks.push_back((from.map(origin), tokio::spawn(task).abort_handle()));
        if tasks.len() > CROWD {
            let mut counts = BTreeMap::<_, usize>::new();
            for (from, _) in tasks.iter() {
                *counts.entry(*from).or_default() += 1;
            }
            let most = counts.values().max();
            let oldest = tasks.iter().position(|(from, _)| counts.get(from) == most);
            if let Some((_, task)) = oldest.and_then(|place| tasks.remove(place)) {
                task.abort();
            }
        }
    }
}

impl Drop for Crowd {
    fn drop(&mut self) {
        lock(&self.0).iter().for_each(|(_, task)| task.abort());
    }
}

/// What one host can be assumed to hold: an IPv4 address, or an IPv6 /64.
fn origin(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

/// Runs `handle` on each connection, for ever.
pub(crate) async fn accept<F>(listener: TcpListener, handle: impl Fn(TcpStream, SocketAddr) -> F)
where
    F: Future<Output = ()> + Send + 'static,
{
    let crowd = Crowd::default();
    loop {
        match listener.accept().await {
            Ok((stream, address)) => {
                drop(stream.set_nodelay(true));
                crowd.admit(Some(address.ip()), handle(stream, address));
            }
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                sleep(Duration::from_millis(500)).await;
            }
        }
    }
}

/// Passes each client that authenticates to `welcome`, with its certificate, for ever.
pub(crate) async fn accept_tls(
    listener: TcpListener,
    acceptor: TlsAcceptor,
    metrics: Arc<Metrics>,
    welcome: impl Fn(TlsStream<TcpStream>, Certificate) + Send + Sync + 'static,
) {
    let shared = Arc::new((acceptor, metrics, welcome, Mutex::new(None::<Instant>)));
    let port = listener.local_addr().map_or(0, |address| address.port());
    accept(listener, |stream, client| {
        let shared = shared.clone();
        async move {
            let (acceptor, metrics, welcome, last_logged) = &*shared;
            let reason = match timeout(HANDSHAKE_TIMEOUT, acceptor.accept(stream)).await {
                Ok(Ok(stream)) => match stream
                    .get_ref()
                    .1
                    .peer_certificates()
                    .and_then(<[_]>::first)
                    .cloned()
                {
                    Some(certificate) => return welcome(stream, certificate),
                    None => "it showed no certificate".to_owned(),
                },
                Ok(Err(error)) => tls::explain(&error),
                Err(_) => "its handshake took too long".to_owned(),
            };
            metrics.refused_connections.add(1);
            // Anyone can get this far, and must not be able to fill the log.
            let mut last_logged = lock(last_logged);
            if last_logged.is_none_or(|then| then.elapsed() >= Duration::from_secs(5)) {
                *last_logged = Some(Instant::now());
                tracing::warn!(%client, port, "refused a connection: {reason}");
            }
        }
    })
    .await;
}

/// Serves HTTP/1.1 on one connection.
pub(crate) async fn http(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    router: Router,
) {
    let served = hyper::server::conn::http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(REQUEST_HEAD_TIMEOUT)
        .max_buf_size(MAX_REQUEST_HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    if let Err(error) = served.await {
        tracing::trace!("an HTTP connection ended: {error}");
    }
}

pub(crate) fn json(body: impl Into<Body>) -> Response {
    (
        [
            (CONTENT_TYPE, "application/json"),
            (CACHE_CONTROL, "no-store"),
        ],
        body.into(),
    )
        .into_response()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_flood_from_one_host_displaces_only_itself() {
        let honest = IpAddr::from([192, 0, 2, 1]);
        let one_host: fn(u16) -> IpAddr = |last| [0x2001, 0xdb8, 0, 0, 0, 0, 0, last].into();
        let many_hosts: fn(u16) -> IpAddr = |net| [0x2001, 0xdb8, 0, net, 0, 0, 0, 1].into();
        for (flood, survives) in [(one_host, true), (many_hosts, false)] {
            let crowd = Crowd::default();
            for from in [honest].into_iter().chain((0..300).map(flood)) {
                crowd.admit(Some(from), std::future::pending());
            }
            let tasks = lock(&crowd.0);
            assert_eq!((tasks.len(), tasks[0].0 == Some(honest)), (CROWD, survives));
        }
    }
}
