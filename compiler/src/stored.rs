//! The checks that stored bytecode passes before it is loaded.

use madc_bytecode::stamp::{self, Stamp, StampError};

use crate::Notes;

/// A dump that is fit to hand to LuaJIT, which would crash on a damaged one.
#[derive(Debug)]
pub struct Bytecode {
    pub(crate) bytes: Vec<u8>,
    /// Absent if another compiler made it.
    pub notes: Option<Notes>,
}

impl Bytecode {
    /// Checks our own dumps by their checksum, and all others with the verifier.
    pub fn check(mut bytes: Vec<u8>) -> Result<Self, String> {
        let notes = match stamp::check(&bytes).map_err(|error| error.to_string())? {
            Some(stamp) => Some(Self::take_notes(&stamp, &mut bytes)?),
            None => Self::verify(&bytes).map(|()| None)?,
        };
        Ok(Self { bytes, notes })
    }

    fn take_notes(stamp: &Stamp, bytes: &mut [u8]) -> Result<Notes, &'static str> {
        let notes =
            Notes::decode(stamp.notes(bytes)).map_err(|_| "damaged bytecode: its notes cannot be read")?;
        stamp.erase(bytes);
        Ok(notes)
    }

    fn verify(bytes: &[u8]) -> Result<(), String> {
        let dump = madc_bytecode::read(bytes).map_err(|error| error.to_string())?;
        if stamp::is_displaced(&dump) {
            return Err(StampError::WrongChecksum.to_string());
        }
        madc_bytecode::verify(&dump).map_err(|error| error.to_string())
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}
