//! An ETSI GS QKD 014 client. It trusts a device to be secret, but not to be correct or prompt.

use std::time::Duration;

use base64ct::{Base64, Encoding};
use http_body_util::{BodyExt, Limited};
use hyper::client::conn::http1::{self, SendRequest};
use hyper::{Method, Request, StatusCode, Uri, header};
use hyper_util::rt::TokioIo;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rustls::pki_types::ServerName;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;
use uuid::Uuid;
use zeroize::Zeroizing;

use crate::config;
use crate::error::Error;
use crate::store::Key;
use crate::tls::{self, Identity};

const TIMEOUT: Duration = Duration::from_secs(6);
const MAX_REPLY_BYTES: usize = 4 << 20;
const MAX_KEYS_PER_REQUEST: u64 = 1024;
/// Smaller keys would need more bytes of ID than they give of pad.
pub(super) const KEY_BYTES: std::ops::RangeInclusive<usize> = 16..=1024;
const PATH_SEGMENT: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

#[derive(Debug, thiserror::Error)]
pub(super) enum Trouble {
    /// Asking again may help.
    #[error("{0}")]
    Passing(String),
    #[error("{0}")]
    Refused(String),
}

fn passing(error: impl ToString) -> Trouble {
    Trouble::Passing(error.to_string())
}

/// What to ask a device for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) key_bytes: usize,
    pub(super) keys_per_request: usize,
    /// The bytes that it had in stock.
    pub(super) stored_bytes: u64,
}

/// Where a device is, in the parts that a connection needs.
#[derive(Clone)]
pub(crate) struct Endpoint {
    name: ServerName<'static>,
    port: u16,
    authority: String,
    prefix: String,
}

impl Endpoint {
    pub(crate) fn parse(device: &config::Device) -> Result<Self, Error> {
        let parts = || {
            let url: Uri = device
                .url
                .parse()
                .ok()
                .filter(|url: &Uri| url.scheme_str() == Some("https"))?;
            let base = url
                .path()
                .trim_end_matches('/')
                .trim_end_matches("/api/v1/keys");
            let peer = utf8_percent_encode(&device.peer_sae_id, PATH_SEGMENT);
            Some(Self {
                name: url
                    .host()?
                    .trim_matches(['[', ']'])
                    .to_owned()
                    .try_into()
                    .ok()?,
                port: url.port_u16().unwrap_or(443),
                authority: url.authority()?.to_string(),
                prefix: format!("{base}/api/v1/keys/{peer}"),
            })
        };
        parts().ok_or_else(|| {
            Error::Unsuitable(format!(
                "the QKD device's url {:?} is not like https://host:port",
                device.url
            ))
        })
    }
}

pub(super) struct Client {
    endpoint: Endpoint,
    connector: TlsConnector,
    connection: Option<SendRequest<String>>,
    limits: Option<Limits>,
}

impl Client {
    pub(super) fn new(device: &config::Device) -> Result<Self, Error> {
        let connector =
            tls::device_connector(&Identity::load(&device.cert, &device.key)?, &device.ca)?;
        Ok(Self {
            endpoint: Endpoint::parse(device)?,
            connector,
            connection: None,
            limits: None,
        })
    }

    /// The device's limits as last stated; it is asked again after any trouble.
    pub(super) async fn limits(&mut self) -> Result<Limits, Trouble> {
        match self.limits {
            Some(limits) => Ok(limits),
            None => self.status().await,
        }
    }

    pub(super) async fn status(&mut self) -> Result<Limits, Trouble> {
        #[derive(Deserialize)]
        struct Status {
            key_size: u64,
            stored_key_count: u64,
            max_key_per_request: u64,
            min_key_size: u64,
            max_key_size: u64,
        }
        let status: Status = self.call("status", None).await?;
        let key_bytes = (status.max_key_size / 8).min(*KEY_BYTES.end() as u64);
        if key_bytes < *KEY_BYTES.start() as u64 || key_bytes * 8 < status.min_key_size {
            let Status {
                min_key_size,
                max_key_size,
                ..
            } = status;
            return Err(Trouble::Refused(format!(
                "its keys have {min_key_size} to {max_key_size} bits, and 128 to 8192 are usable"
            )));
        }
        Ok(*self.limits.insert(Limits {
            key_bytes: key_bytes as usize,
            keys_per_request: status.max_key_per_request.clamp(1, MAX_KEYS_PER_REQUEST) as usize,
            stored_bytes: status.stored_key_count.saturating_mul(status.key_size / 8),
        }))
    }

    /// At least one new key, and at most `count`.
    pub(super) async fn new_keys(
        &mut self,
        count: usize,
        key_bytes: usize,
    ) -> Result<Vec<Key>, Trouble> {
        self.keys(
            "enc_keys",
            json!({ "number": count, "size": key_bytes * 8 }),
            count,
            key_bytes,
        )
        .await
    }

    /// At least one of the keys with these IDs.
    pub(super) async fn keys_by_id(
        &mut self,
        ids: &[Uuid],
        key_bytes: usize,
    ) -> Result<Vec<Key>, Trouble> {
        let list: Vec<_> = ids
            .iter()
            .map(|id| json!({ "key_ID": id.to_string() }))
            .collect();
        let keys = self
            .keys("dec_keys", json!({ "key_IDs": list }), ids.len(), key_bytes)
            .await?;
        if keys.iter().all(|key| ids.contains(&key.id)) {
            return Ok(keys);
        }
        Err(Trouble::Refused(
            "it gave a key that was not asked for".into(),
        ))
    }

    async fn keys(
        &mut self,
        method: &str,
        body: Value,
        most: usize,
        key_bytes: usize,
    ) -> Result<Vec<Key>, Trouble> {
        #[derive(Deserialize)]
        struct Container {
            keys: Vec<Entry>,
        }
        #[derive(Deserialize)]
        struct Entry {
            #[serde(rename = "key_ID")]
            id: String,
            key: Zeroizing<String>,
        }
        let limits = self.limits.take();
        let Container { keys } = self.call(method, Some(body)).await?;
        if !(1..=most).contains(&keys.len()) {
            return Err(passing(format!(
                "it gave {} keys when asked for {most}",
                keys.len()
            )));
        }
        let keys = keys.iter().map(|entry| {
            let id = Uuid::try_parse(&entry.id)
                .map_err(|_| Trouble::Refused("a key ID is no UUID".into()))?;
            let bytes = Base64::decode_vec(&entry.key).map(Zeroizing::new);
            match bytes.map_err(|_| Trouble::Refused("a key is not base64".into()))? {
                bytes if bytes.len() == key_bytes => Ok(Key { id, bytes }),
                bytes => Err(Trouble::Refused(format!(
                    "it gave a key of {} bits when asked for {}",
                    bytes.len() * 8,
                    key_bytes * 8
                ))),
            }
        });
        keys.collect::<Result<_, _>>()
            .inspect(|_| self.limits = limits)
    }

    async fn call<T: DeserializeOwned>(
        &mut self,
        method: &str,
        body: Option<Value>,
    ) -> Result<T, Trouble> {
        let exchange = timeout(TIMEOUT, self.exchange(method, body)).await;
        let (status, reply) = exchange.map_err(|_| passing("it does not answer"))??;
        if status == StatusCode::OK {
            // The parser's errors can quote the reply, so they are not passed on.
            return serde_json::from_slice(&reply)
                .map_err(|_| passing(format!("its reply to {method} is malformed")));
        }
        let reply: Value = serde_json::from_slice(&reply).unwrap_or_default();
        let message: String = reply["message"]
            .as_str()
            .unwrap_or("")
            .chars()
            .take(200)
            .collect();
        let reason = format!("it answered {method} with {} {message:?}", status.as_u16());
        Err(if status.is_server_error() {
            Trouble::Passing(reason)
        } else {
            Trouble::Refused(reason)
        })
    }

    async fn exchange(
        &mut self,
        method: &str,
        body: Option<Value>,
    ) -> Result<(StatusCode, Zeroizing<Vec<u8>>), Trouble> {
        // Taken, so that an exchange that fails or is cancelled closes its connection.
        let mut connection = match self.connection.take() {
            Some(connection) if !connection.is_closed() => connection,
            _ => self.connect().await?,
        };
        let request = Request::builder()
            .method(if body.is_some() {
                Method::POST
            } else {
                Method::GET
            })
            .uri(format!("{}/{method}", self.endpoint.prefix))
            .header(header::HOST, &self.endpoint.authority)
            .header(header::CONTENT_TYPE, "application/json")
            .body(body.map(|body| body.to_string()).unwrap_or_default());
        connection.ready().await.map_err(passing)?;
        let response = connection
            .send_request(request.map_err(passing)?)
            .await
            .map_err(passing)?;
        let status = response.status();
        let reply = Limited::new(response.into_body(), MAX_REPLY_BYTES)
            .collect()
            .await
            .map_err(passing)?;
        self.connection = Some(connection);
        Ok((status, Vec::from(reply.to_bytes()).into()))
    }

    async fn connect(&self) -> Result<SendRequest<String>, Trouble> {
        let Endpoint {
            name,
            port,
            authority,
            ..
        } = &self.endpoint;
        let connecting = async {
            let stream = TcpStream::connect((&*name.to_str(), *port)).await?;
            stream.set_nodelay(true)?;
            self.connector.connect(name.clone(), stream).await
        };
        let stream = connecting.await.map_err(|error| {
            passing(format!(
                "cannot connect to {authority}: {}",
                tls::explain(&error)
            ))
        })?;
        let (sender, connection) = http1::handshake(TokioIo::new(stream))
            .await
            .map_err(passing)?;
        tokio::spawn(connection);
        Ok(sender)
    }
}
