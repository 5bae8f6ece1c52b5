//! Reads tensors from a safetensors file, each when it is asked for.
//!
//! The format is the length of a JSON header as eight bytes, that header, then the numbers.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::Deserialize;
use serde_json::{Map, Value};

use super::config::unreadable;

/// The format's own limit.
const MAX_HEADER_BYTES: u64 = 100_000_000;
const FIRST_TENSOR: &str = "embeddings.word_embeddings.weight";

pub struct Weights {
    path: PathBuf,
    file: Mutex<File>,
    header: Map<String, Value>,
    /// Starts every name in a file that was saved with a task's head, as `bert.` does.
    prefix: String,
    data: std::ops::Range<u64>,
    checksum: crc32fast::Hasher,
}

#[derive(Deserialize)]
struct Entry {
    dtype: Format,
    shape: Vec<usize>,
    data_offsets: [u64; 2],
}

#[derive(Clone, Copy, Deserialize)]
enum Format {
    F32,
    F16,
    #[serde(rename = "BF16")]
    Brain16,
}

/// A matrix that lies wholly within the file. A vector is a matrix of one row.
pub struct Tensor {
    format: Format,
    start: u64,
    pub rows: usize,
    columns: usize,
}

impl Weights {
    pub fn open(path: &Path) -> Result<Weights, String> {
        Weights::read_header(path).map_err(|error| unreadable(path, error))
    }

    fn read_header(path: &Path) -> io::Result<Weights> {
        let mut file = File::open(path)?;
        let (size, mut length) = (file.metadata()?.len(), [0; 8]);
        file.read_exact(&mut length)?;
        let length = u64::from_le_bytes(length);
        if length > MAX_HEADER_BYTES.min(size) {
            return Err(io::Error::other("it is not in the safetensors format"));
        }
        let mut json = vec![0; length as usize];
        file.read_exact(&mut json)?;
        let header: Map<String, Value> = serde_json::from_slice(&json)?;
        let prefix = header.keys().find_map(|name| name.strip_suffix(FIRST_TENSOR));
        Ok(Weights {
            path: path.to_owned(),
            file: Mutex::new(file),
            prefix: prefix.unwrap_or_default().to_owned(),
            header,
            data: 8 + length..size,
            checksum: crc32fast::Hasher::new(),
        })
    }

    /// Finds a tensor that has `columns` numbers in each row, and `rows` of them if that is given.
    pub fn find(&self, name: &str, rows: Option<usize>, columns: usize) -> Result<Tensor, String> {
        let fault = |reason: &str| unreadable(&self.path, format!("`{name}` {reason}"));
        let entry = self.header.get(&format!("{}{name}", self.prefix));
        let entry = Entry::deserialize(entry.ok_or_else(|| fault("is missing"))?)
            .map_err(|error| fault(&format!("is no tensor of floats: {error}")))?;
        let found = match entry.shape[..] {
            [length] => (1, length),
            [rows, columns] => (rows, columns),
            _ => (0, 0),
        };
        if found != (rows.unwrap_or(found.0.max(1)), columns) {
            return Err(fault(&format!("has the shape {:?}, unlike config.json", entry.shape)));
        }
        let [start, end] = entry.data_offsets;
        let bytes = found.0.checked_mul(columns * entry.dtype.bytes());
        if end > self.data.end - self.data.start
            || end.checked_sub(start).is_none_or(|span| Some(span as usize) != bytes)
        {
            return Err(fault("is cut short"));
        }
        Ok(Tensor { format: entry.dtype, start: self.data.start + start, rows: found.0, columns })
    }

    /// Reads a whole tensor, and counts it in the checksum.
    pub fn load(
        &mut self,
        name: &str,
        rows: Option<usize>,
        columns: usize,
    ) -> Result<Vec<f32>, String> {
        let tensor = self.find(name, rows, columns)?;
        self.load_rows(&tensor, 0, tensor.rows)
    }

    /// Reads some rows, and counts them in the checksum.
    pub fn load_rows(
        &mut self,
        tensor: &Tensor,
        first: usize,
        count: usize,
    ) -> Result<Vec<f32>, String> {
        let bytes = self.bytes(tensor, first, count)?;
        self.checksum.update(&bytes);
        Ok(tensor.format.decode(&bytes))
    }

    pub fn row(&self, tensor: &Tensor, row: usize) -> Result<Vec<f32>, String> {
        Ok(tensor.format.decode(&self.bytes(tensor, row, 1)?))
    }

    /// Of all that has been loaded.
    pub fn checksum(&self) -> u32 {
        self.checksum.clone().finalize()
    }

    fn bytes(&self, tensor: &Tensor, first: usize, count: usize) -> Result<Vec<u8>, String> {
        let row_bytes = tensor.columns * tensor.format.bytes();
        let mut bytes = vec![0; count * row_bytes];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(tensor.start + (first * row_bytes) as u64))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| unreadable(&self.path, error))?;
        Ok(bytes)
    }
}

impl Format {
    fn bytes(self) -> usize {
        match self {
            Format::F32 => 4,
            Format::F16 | Format::Brain16 => 2,
        }
    }

    fn decode(self, bytes: &[u8]) -> Vec<f32> {
        let halves = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
        match self {
            Format::F32 => bytes.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)).collect(),
            Format::F16 => halves.map(|bits| rten_simd::f16::from_bits(bits).to_f32()).collect(),
            Format::Brain16 => halves.map(|bits| f32::from_bits(u32::from(bits) << 16)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_decodes_to_the_same_numbers() {
        assert_eq!(Format::F32.decode(&[0, 0, 0xc0, 0x3f, 0, 0, 0, 0xc0]), [1.5, -2.0]);
        assert_eq!(Format::F16.decode(&[0, 0x3e, 0, 0xc0]), [1.5, -2.0]);
        assert_eq!(Format::Brain16.decode(&[0xc0, 0x3f, 0, 0xc0]), [1.5, -2.0]);
    }
}
