//! One binary array of a VTK file, encoded as it is written.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose;
use bytemuck::cast_slice;
use vtkio::xml::ScalarType;

/// Bytes encoded at a time: a multiple of 3, and few enough to stay in the cache.
const BATCH: usize = 3 << 16;

/// Picks its vector instructions at run time.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
static ENGINE: std::sync::LazyLock<base64::engine::Simd> =
    std::sync::LazyLock::new(|| base64::engine::Simd::standard(general_purpose::PAD));
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
static ENGINE: general_purpose::GeneralPurpose = general_purpose::STANDARD;

pub struct Array<'a> {
    pub name: &'a str,
    pub scalar_type: ScalarType,
    values: Contents<'a>,
}

enum Contents<'a> {
    /// The number of components, and pieces that follow each other as they are.
    Plain(u32, Vec<&'a [u8]>),
    /// Plane vectors, which get a zero third component.
    Vectors(&'a [[f64; 2]]),
    /// Plane tensors, which get a zero third row and column.
    Tensors(&'a [[f64; 4]]),
}

impl<'a> Array<'a> {
    /// With so many `components` at each point.
    pub fn real(name: &'a str, components: usize, values: &'a [f64]) -> Self {
        let values = match components {
            2 => Contents::Vectors(cast_slice(values)),
            4 => Contents::Tensors(cast_slice(values)),
            _ => Contents::Plain(components as u32, vec![cast_slice(values)]),
        };
        Self { name, scalar_type: ScalarType::Float64, values }
    }

    /// The mesh's size limit keeps indices under 2³¹, and VTK uses signed ones without a copy.
    pub fn indices(name: &'a str, pieces: Vec<&'a [u32]>) -> Self {
        let values = Contents::Plain(1, pieces.into_iter().map(cast_slice).collect());
        Self { name, scalar_type: ScalarType::Int32, values }
    }

    pub fn bytes(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, scalar_type: ScalarType::UInt8, values: Contents::Plain(1, vec![bytes]) }
    }

    pub fn components(&self) -> u32 {
        match self.values {
            Contents::Plain(components, _) => components,
            Contents::Vectors(_) => 3,
            Contents::Tensors(_) => 9,
        }
    }

    /// Writes the byte count and then the values, as one run of base64.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut stream = Base64Stream { out, waiting: Vec::new(), text: Vec::new() };
        match &self.values {
            Contents::Plain(_, pieces) => {
                stream.begin(pieces.iter().map(|piece| piece.len()).sum());
                for batch in pieces.iter().flat_map(|piece| piece.chunks(BATCH)) {
                    stream.push(batch)?;
                }
            }
            Contents::Vectors(vectors) => stream.widen(vectors, |[x, y]| [x, y, 0.0])?,
            Contents::Tensors(tensors) => stream
                .widen(tensors, |[xx, xy, yx, yy]| [xx, xy, 0.0, yx, yy, 0.0, 0.0, 0.0, 0.0])?,
        }
        stream.encode(stream.waiting.len())
    }
}

struct Base64Stream<'a> {
    out: &'a mut dyn Write,
    waiting: Vec<u8>,
    text: Vec<u8>,
}

impl Base64Stream<'_> {
    fn begin(&mut self, byte_count: usize) {
        self.waiting.extend((byte_count as u64).to_ne_bytes());
    }

    fn widen<const FROM: usize, const TO: usize>(
        &mut self,
        tuples: &[[f64; FROM]],
        widen: impl Fn([f64; FROM]) -> [f64; TO],
    ) -> io::Result<()> {
        self.begin(tuples.len() * size_of::<[f64; TO]>());
        let mut wide = Vec::new();
        for batch in tuples.chunks(BATCH / size_of::<[f64; TO]>()) {
            wide.clear();
            wide.extend(batch.iter().map(|&tuple| widen(tuple)));
            self.push(cast_slice(wide.as_flattened()))?;
        }
        Ok(())
    }

    /// Holds back the last one or two bytes, which would be padded.
    fn push(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.waiting.extend_from_slice(bytes);
        self.encode(self.waiting.len() / 3 * 3)
    }

    fn encode(&mut self, count: usize) -> io::Result<()> {
        self.text.resize(count.div_ceil(3) * 4, 0);
        ENGINE.encode_slice(&self.waiting[..count], &mut self.text).map_err(io::Error::other)?;
        self.waiting.drain(..count);
        self.out.write_all(&self.text)
    }
}
