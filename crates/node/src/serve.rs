//! Listening sockets that no client can monopolise.
//!
//! When too many connections are open the oldest makes room, so that idle ones lock nobody out.
//! Those that have not authenticated are counted apart, and can displace only each other.

use std::collections::VecDeque;
use std::net::SocketAddr;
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

use crate::error::Error;
use crate::metrics::Metrics;
use crate::tls::{self, Certificate};
use crate::util::lock;

pub(crate) const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
const REQUEST_HEAD_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REQUEST_HEAD_BYTES: usize = 16 << 10;
/// Five crowds of this size stay within the usual limit of 1,024 open files.
const CROWD: usize = 128;

pub(crate) async fn bind(address: &str) -> Result<TcpListener, Error> {
    TcpListener::bind(address)
        .await
        .map_err(|cause| Error::Listen {
            address: address.to_owned(),
            cause,
        })
}

/// A bounded set of tasks.
#[derive(Debug, Default)]
pub(crate) struct Crowd(Mutex<VecDeque<AbortHandle>>);

impl Crowd {
    pub(crate) fn admit(&self, task: impl Future<Output = ()> + Send + 'static) {
        let mut tasks = lock(&self.0);
        tasks.retain(|task| !task.is_finished());
        if tasks.len() >= CROWD
            && let Some(oldest) = tasks.pop_front()
        {
            oldest.abort();
        }
        tasks.push_back(tokio::spawn(task).abort_handle());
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
                crowd.admit(handle(stream, address));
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
