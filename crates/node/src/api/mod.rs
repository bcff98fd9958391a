//! The key API of ETSI GS QKD 014. A node serves one application, known by its certificates.

mod directory;
mod guesses;
mod request;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::rejection::PathRejection;
use axum::extract::{Extension, Path, Request, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::{any, get};
use base64ct::{Base64, Encoding};
use serde_json::json;
use tokio::net::TcpListener;
use tokio::time::{Instant, timeout_at};
use tokio_rustls::TlsAcceptor;
use zeroize::Zeroizing;

pub(crate) use self::directory::{Directory, Group};
pub(crate) use self::guesses::Guesses;
use self::request::{MAX_KEYS_PER_REQUEST, Order, Problem, bad, unauthorized};
use crate::level::Level;
use crate::metrics::Metrics;
use crate::serve::{self, Crowd};
use crate::store::{Key, Refusal, StoreHandle};
use crate::tls::Certificate;

/// How long `dec_keys` waits for a batch that is still on its way. Clients give up at about 10 s.
const ARRIVAL_WAIT: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub(crate) struct Api {
    pub(crate) directory: Directory,
    pub(crate) store: StoreHandle,
    /// The size of a key when none is asked for.
    pub(crate) key_bytes: usize,
    pub(crate) max_batches: usize,
    pub(crate) guesses: Guesses,
    pub(crate) metrics: Arc<Metrics>,
}

/// Which applications may come in.
pub(crate) struct Door {
    pub(crate) acceptor: TlsAcceptor,
    pub(crate) clients: Vec<Certificate>,
}

/// Tells the level of security, which changes with the pad in use.
type CurrentLevel = Arc<dyn Fn() -> Level + Send + Sync>;

impl Api {
    /// Serves the application, for ever.
    pub(crate) async fn serve(
        self: Arc<Self>,
        listener: TcpListener,
        door: Door,
        level: CurrentLevel,
    ) {
        let Door { acceptor, clients } = door;
        let metrics = self.metrics.clone();
        let routes = Router::new()
            .route(
                "/api/v1/keys/{sae}/status",
                get(status).layer(Extension(level)),
            )
            .route("/api/v1/keys/{sae}/enc_keys", any(enc_keys))
            .route("/api/v1/keys/{sae}/dec_keys", any(dec_keys))
            .method_not_allowed_fallback(async || {
                Problem(StatusCode::METHOD_NOT_ALLOWED, "use GET".into())
            })
            .fallback(async || Problem(StatusCode::NOT_FOUND, "no such path".into()))
            .with_state(self);
        let refusal = Router::new().fallback(async |request: Request| {
            request::discard(request).await;
            unauthorized("this certificate is not that of this node's application")
        });
        let (own, strangers) = (Crowd::default(), Crowd::default());
        serve::accept_tls(listener, acceptor, metrics, move |stream, certificate| {
            let (crowd, router) = if clients.contains(&certificate) {
                (&own, &routes)
            } else {
                (&strangers, &refusal)
            };
            crowd.admit(None, serve::http(stream, router.clone()));
        })
        .await;
    }

    /// How many keys of the usual size this node can issue in a group.
    pub(crate) async fn stock(&self, group: &Group) -> Result<u64, Refusal> {
        let (group, key_bytes) = (group.index, self.key_bytes);
        self.store
            .call(move |store| store.stock(group, key_bytes))
            .await
    }
}

type Sae = Result<Path<String>, PathRejection>;

fn sae_id(path: Sae) -> Result<String, Problem> {
    path.map(|Path(sae)| sae)
        .map_err(|_| bad("the SAE ID is malformed"))
}

async fn status(
    State(api): State<Arc<Api>>,
    Extension(level): Extension<CurrentLevel>,
    slave: Sae,
) -> Result<Response, Problem> {
    let slave = sae_id(slave)?;
    let shared = api.directory.shared(&slave)?;
    let (smallest, largest) = (shared[0].0, shared[shared.len() - 1].0);
    // Some clients read these as 32-bit integers.
    let most = (api.max_batches as u64 * smallest.layout.keys_per_batch(api.key_bytes) as u64)
        .min(i32::MAX as u64);
    let status = json!({
        "source_KME_ID": api.directory.own_node,
        "target_KME_ID": api.directory.node(&slave)?,
        "master_SAE_ID": api.directory.own_sae,
        "slave_SAE_ID": slave,
        "key_size": 8 * api.key_bytes,
        "stored_key_count": api.stock(smallest).await?.min(most),
        "max_key_count": most,
        "max_key_per_request": MAX_KEYS_PER_REQUEST,
        "max_key_size": 8 * smallest.layout.max_key_bytes(),
        "min_key_size": 8,
        "max_SAE_ID_count": largest.members.len() - 2,
        "status_extension": { "keycast_security": level() },
    });
    Ok(serve::json(status.to_string()))
}

async fn enc_keys(
    State(api): State<Arc<Api>>,
    slave: Sae,
    request: Request,
) -> Result<Response, Problem> {
    let order = Order::read(request).await?;
    let slave = sae_id(slave)?;
    let slaves: Vec<&str> = [&slave]
        .into_iter()
        .chain(order.additional()?)
        .map(String::as_str)
        .collect();
    let (group, audience) = api.directory.audience(&slaves)?;
    let (count, bytes) = (
        order.count()?,
        order.key_bytes(api.key_bytes, group.layout.max_key_bytes())?,
    );
    let group = group.index;
    let keys = api
        .store
        .call(move |store| store.issue(group, audience, count, bytes))
        .await?;
    api.metrics.keys_issued.add(keys.len());
    Ok(container(&keys))
}

async fn dec_keys(
    State(api): State<Arc<Api>>,
    master: Sae,
    request: Request,
) -> Result<Response, Problem> {
    let ids = request::key_ids(request).await?;
    let master = sae_id(master)?;
    let shared = api.directory.shared(&master)?;
    api.guesses.charge(&master, Instant::now().into_std())?;
    let masters: Vec<_> = shared
        .iter()
        .map(|&(group, place)| (group.index, place))
        .collect();
    let deadline = Instant::now() + ARRIVAL_WAIT;
    let mut arrivals = api.store.arrivals();
    let keys = loop {
        let (masters, ids) = (masters.clone(), ids.clone());
        match api
            .store
            .call(move |store| store.fetch(&masters, &ids))
            .await
        {
            Err(Refusal::Pending) if Instant::now() < deadline => {
                drop(timeout_at(deadline, arrivals.changed()).await)
            }
            outcome => break outcome,
        }
    };
    if !matches!(keys, Err(Refusal::NotFound | Refusal::Pending)) {
        api.guesses.refund(&master);
    }
    let keys = keys?;
    api.metrics.keys_fetched.add(keys.len());
    Ok(container(&keys))
}

/// Written by hand into one buffer of the right size, which is wiped once it has been sent.
fn container(keys: &[Key]) -> Response {
    let size: usize = keys.iter().map(|key| 72 + key.bytes.len() * 4 / 3).sum();
    let mut text = Zeroizing::new(String::with_capacity(16 + size));
    text.push_str(r#"{"keys":["#);
    for (index, key) in keys.iter().enumerate() {
        text.push_str(if index == 0 { "" } else { "," });
        text.push_str(&format!(r#"{{"key_ID":"{}","key":""#, key.id));
        // This encoder looks nothing up by a key's bytes.
        text.push_str(&Zeroizing::new(Base64::encode_string(&key.bytes)));
        text.push_str(r#""}"#);
    }
    text.push_str("]}");
    serve::json(axum::body::Bytes::from_owner(text))
}
