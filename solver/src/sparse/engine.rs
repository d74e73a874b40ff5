//! The factorizations of a product, behind one interface.

use super::band_lu::BandLu;
use super::general_lu::GeneralLu;
use super::mumps::Mumps;
use super::ordering::Tree;
use super::triangular::BlockTriangular;
use super::{Control, Factors, Map, Multifrontal, Product};
use crate::Result;

/// Who factors along a tree of fronts.
#[derive(Clone, Copy)]
pub enum Frontal {
    Own,
    Mumps { ranks: usize, out_of_core: bool },
}

pub enum Engine {
    Multifrontal(Multifrontal),
    Mumps(Mumps),
    General(Box<GeneralLu>),
    Triangular(Box<BlockTriangular>),
    Band(BandLu),
}

impl Engine {
    /// The product is in the order of the `tree`.
    pub fn analyse<M: Map>(product: &Product<M>, tree: Tree, frontal: Frontal) -> Self {
        let own = Multifrontal::analyse(product, tree);
        match frontal {
            Frontal::Own => Self::Multifrontal(own),
            Frontal::Mumps { ranks, out_of_core } => {
                Self::Mumps(Mumps::new(&own, ranks, out_of_core))
            }
        }
    }

    pub fn factor<M: Map>(&mut self, product: &Product<M>, control: &Control) -> Result<()> {
        match self {
            Self::Multifrontal(engine) => engine.factor(product, control),
            Self::Mumps(engine) => engine.factor(product),
            Self::Band(engine) => engine.factor(product),
            Self::General(engine) => engine.factor(&product.form()),
            Self::Triangular(engine) => engine.factor(&product.form(), control),
        }
    }

    pub fn factors(&self) -> &dyn Factors {
        match self {
            Self::Multifrontal(engine) => engine,
            Self::Mumps(engine) => engine,
            Self::Band(engine) => engine,
            Self::General(engine) => &**engine,
            Self::Triangular(engine) => &**engine,
        }
    }
}
