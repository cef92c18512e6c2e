//! Gets the bytes at an address, patiently.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ureq::http::Response;
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};

use crate::error::{Error, Result, require};
use crate::files;

const MAX_BYTES: u64 = 256 << 20;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

pub struct Client {
    agent: ureq::Agent,
    retries: u8,
}

pub struct Body {
    pub bytes: Vec<u8>,
    /// Whether its end was marked, so that it cannot have been cut off unnoticed.
    pub is_measured: bool,
}

struct Setback {
    cause: String,
    is_final: bool,
    /// What the server asked for.
    pause: Option<Duration>,
}

impl<E: std::error::Error> From<E> for Setback {
    fn from(cause: E) -> Self {
        Self { cause: cause.to_string(), is_final: false, pause: None }
    }
}

impl Client {
    /// `timeout` bounds each attempt, from the look-up of the name to the last byte.
    pub fn new(timeout: Duration, retries: u8) -> Result<Self> {
        #[expect(deprecated, reason = "ring has no post-quantum key exchange, but it builds fast")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
        if let Some(path) = std::env::var_os("SSL_CERT_FILE").filter(|path| !path.is_empty()) {
            let bytes = files::read_bytes(Path::new(&path))
                .map_err(|error| error.context("SSL_CERT_FILE"))?;
            let roots = Vec::from_iter(parse_pem(&bytes).filter_map(|item| {
                if let Ok(PemItem::Certificate(own)) = item { Some(own) } else { None }
            }));
            require!(
                !roots.is_empty(),
                "SSL_CERT_FILE names {}, which holds no certificate",
                path.display()
            );
            tls = tls.root_certs(RootCerts::new_with_certs(&roots));
        }
        let config = ureq::Agent::config_builder()
            .timeout_global(Some(timeout))
            .http_status_as_error(false)
            .user_agent(concat!("reprise/", env!("CARGO_PKG_VERSION")))
            .tls_config(tls.build());
        Ok(Self { agent: config.build().new_agent(), retries })
    }

    /// Tries again, after a pause that doubles or that the server names, unless it has refused the request.
    pub fn get(&self, url: &str) -> Result<Body> {
        let mut failures = 0;
        loop {
            let Setback { cause, is_final, pause } = match self.attempt(url) {
                Ok(body) => return Ok(body),
                Err(setback) => setback,
            };
            let pause = pause.unwrap_or_default().max(FIRST_PAUSE * (1 << failures.min(5)));
            if is_final || failures == self.retries || pause > LONGEST_PAUSE {
                let wait = if pause > LONGEST_PAUSE {
                    format!("; the server asks for a wait of {} s", pause.as_secs())
                } else {
                    String::new()
                };
                return Err(Error::failure(format!(
                    "cannot get {url} (attempt {}): {cause}{wait}",
                    failures + 1
                )));
            }
            std::thread::sleep(pause);
            failures += 1;
        }
    }

    fn attempt(&self, url: &str) -> Result<Body, Setback> {
        let mut response = self.agent.get(url).header("Accept-Encoding", "gzip").call()?;
        let code = response.status().as_u16();
        if code >= 300 {
            return Err(Setback {
                cause: format!("http status: {code}"),
                is_final: code < 500 && code != 408 && code != 429,
                pause: retry_after(&response),
            });
        }
        let is_measured = ["content-length", "transfer-encoding"]
            .iter()
            .any(|name| response.headers().contains_key(*name));
        let bytes = response.body_mut().with_config().limit(MAX_BYTES).read_to_vec()?;
        if !bytes.starts_with(&[0x1f, 0x8b]) {
            return Ok(Body { bytes, is_measured });
        }
        let mut unpacked = Vec::new();
        match flate2::read::MultiGzDecoder::new(&bytes[..])
            .take(MAX_BYTES)
            .read_to_end(&mut unpacked)? as u64
        {
            MAX_BYTES => Err(Setback {
                cause: format!("it unpacks to more than {} MB", MAX_BYTES >> 20),
                is_final: true,
                pause: None,
            }),
            _ => Ok(Body { bytes: unpacked, is_measured: true }),
        }
    }
}

/// In seconds, or as a date.
fn retry_after<T>(response: &Response<T>) -> Option<Duration> {
    let text = response.headers().get("retry-after")?.to_str().ok()?.trim();
    let until = || {
        (chrono::DateTime::parse_from_rfc2822(text).ok()?.to_utc() - chrono::Utc::now())
            .to_std()
            .ok()
    };
    text.parse().ok().map(Duration::from_secs).or_else(until)
}
