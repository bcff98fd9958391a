//! An ETSI GS QKD 014 client, for a link's QKD device. It bounds and parses each reply; what to ask
//! and whether the reply fits are the state machine's business.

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
use crate::proto::pad::task::{self, DeviceKey, KEY_BYTES, Limits, Reply, Trouble};
use crate::tls::{self, Identity};

const TIMEOUT: Duration = Duration::from_secs(6);
const MAX_REPLY_BYTES: usize = 4 << 20;
const MAX_KEYS_PER_REQUEST: u64 = 1024;
const PATH_SEGMENT: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

fn passing(error: impl ToString) -> Trouble {
    Trouble::Passing(error.to_string())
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

pub(crate) struct Client {
    endpoint: Endpoint,
    connector: TlsConnector,
    connection: Option<SendRequest<String>>,
}

impl Client {
    pub(crate) fn new(device: &config::Device) -> Result<Self, Error> {
        let connector =
            tls::device_connector(&Identity::load(&device.cert, &device.key)?, &device.ca)?;
        Ok(Self {
            endpoint: Endpoint::parse(device)?,
            connector,
            connection: None,
        })
    }

    pub(crate) async fn ask(&mut self, request: task::Request) -> Result<Reply, Trouble> {
        match request {
            task::Request::Status => self.status().await.map(Reply::Status),
            task::Request::NewKeys { count, key_bytes } => {
                let order = json!({ "number": count, "size": key_bytes * 8 });
                self.keys("enc_keys", order).await.map(Reply::Keys)
            }
            task::Request::KeysById { ids, .. } => {
                let list: Vec<_> = ids
                    .iter()
                    .map(|id| json!({ "key_ID": id.to_string() }))
                    .collect();
                self.keys("dec_keys", json!({ "key_IDs": list }))
                    .await
                    .map(Reply::Keys)
            }
        }
    }

    async fn status(&mut self) -> Result<Limits, Trouble> {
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
        Ok(Limits {
            key_bytes: key_bytes as usize,
            keys_per_request: status.max_key_per_request.clamp(1, MAX_KEYS_PER_REQUEST) as usize,
            stored_bytes: status.stored_key_count.saturating_mul(status.key_size / 8),
        })
    }

    async fn keys(&mut self, method: &str, body: Value) -> Result<Vec<DeviceKey>, Trouble> {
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
        let Container { keys } = self.call(method, Some(body)).await?;
        let refused = |reason: &str| Trouble::Refused(reason.into());
        let keys = keys.iter().map(|entry| {
            let id = Uuid::try_parse(&entry.id).map_err(|_| refused("a key ID is no UUID"))?;
            let bytes =
                Base64::decode_vec(&entry.key).map_err(|_| refused("a key is not base64"))?;
            Ok(DeviceKey {
                id,
                bytes: bytes.into(),
            })
        });
        keys.collect()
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
