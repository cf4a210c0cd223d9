//! Where the instance of a job comes from.

use std::borrow::Cow;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::error::Result;
use crate::formats::ReadOptions;
use crate::model::Instance;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Source {
    /// The bytes of a file, and how to read them.
    File {
        #[serde(serialize_with = "to_base64", deserialize_with = "from_base64")]
        bytes: Vec<u8>,
        options: ReadOptions,
    },
    Built {
        #[serde(serialize_with = "pack", deserialize_with = "unpack")]
        instance: Arc<Instance>,
    },
}

fn to_base64<S: Serializer>(bytes: &[u8], to: S) -> std::result::Result<S::Ok, S::Error> {
    to.serialize_str(&BASE64_STANDARD.encode(bytes))
}

fn from_base64<'a, D: Deserializer<'a>>(from: D) -> std::result::Result<Vec<u8>, D::Error> {
    BASE64_STANDARD.decode(String::deserialize(from)?).map_err(D::Error::custom)
}

fn pack<S: Serializer>(instance: &Instance, to: S) -> std::result::Result<S::Ok, S::Error> {
    to_base64(&instance.to_bytes(), to)
}

fn unpack<'a, D: Deserializer<'a>>(from: D) -> std::result::Result<Arc<Instance>, D::Error> {
    Instance::from_bytes(&from_base64(from)?).map(Arc::new).map_err(D::Error::custom)
}

impl Source {
    pub fn instance(&self) -> Result<Cow<'_, Instance>> {
        match self {
            Self::File { bytes, options } => {
                Instance::read(bytes, options).map(Cow::Owned).map_err(|error| error.in_file(&options.name))
            }
            Self::Built { instance } => Ok(Cow::Borrowed(instance)),
        }
    }
}
