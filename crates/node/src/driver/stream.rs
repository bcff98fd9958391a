//! A link's TLS stream, read and written at the same time.

use std::future::pending;
use std::io;

use rustls::pki_types::ServerName;
use tokio::io::{AsyncReadExt, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::{TlsConnector, TlsStream};

use crate::proto::wire::Bytes;
use crate::serve::HANDSHAKE_TIMEOUT;
use crate::tls;

pub(super) type Tls = TlsStream<TcpStream>;

/// The most that TLS gives at once.
const READ_BYTES: usize = 16 << 10;

pub(super) async fn dial(address: String, connector: TlsConnector) -> Result<Tls, String> {
    let connecting = timeout(HANDSHAKE_TIMEOUT, async {
        let stream = TcpStream::connect(&address).await?;
        stream.set_nodelay(true)?;
        // Certificates are pinned, so the name is never checked.
        let name = ServerName::from(stream.peer_addr()?.ip());
        connector.connect(name, stream).await
    });
    match connecting.await {
        Ok(Ok(stream)) => Ok(stream.into()),
        Ok(Err(error)) => Err(format!(
            "cannot connect to {address}: {}",
            tls::explain(&error)
        )),
        Err(_) => Err(format!("{address} does not answer")),
    }
}

pub(super) enum Progress<'a> {
    /// The caller wipes these bytes, which may be shares.
    Read(&'a mut [u8]),
    Written,
}

pub(super) struct Stream {
    input: ReadHalf<Tls>,
    output: WriteHalf<Tls>,
    buffer: Bytes,
    /// The frame being written, and how much of it has been.
    writing: Option<(Bytes, usize)>,
}

impl Stream {
    pub(super) fn new(stream: Tls) -> Self {
        let (input, output) = tokio::io::split(stream);
        Self {
            input,
            output,
            buffer: vec![0; READ_BYTES].into(),
            writing: None,
        }
    }

    pub(super) fn start_writing(&mut self, frame: Bytes) {
        self.writing = Some((frame, 0));
    }

    /// Reads some of `wanted` bytes, or finishes the frame. Cancelling it loses nothing.
    pub(super) async fn progress(&mut self, wanted: usize) -> io::Result<Progress<'_>> {
        let write = async {
            let Some((frame, done)) = &mut self.writing else {
                return pending().await;
            };
            while *done < frame.len() {
                match self.output.write(&frame[*done..]).await? {
                    0 => return Err(io::ErrorKind::WriteZero.into()),
                    count => *done += count,
                }
            }
            self.output.flush().await
        };
        let room = &mut self.buffer[..wanted.min(READ_BYTES)];
        tokio::select! {
            written = write => {
                self.writing = None;
                written.map(|()| Progress::Written)
            }
            read = self.input.read(room), if wanted > 0 => match read? {
                0 => Err(io::ErrorKind::UnexpectedEof.into()),
                count => Ok(Progress::Read(&mut self.buffer[..count])),
            },
        }
    }
}
