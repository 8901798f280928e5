//! Reading numpy's memory in place into a matrix that Rust owns.

use numpy::ndarray::{ArrayView2, Axis};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::panics::caught;
use crate::bits::{self, Backend};
use crate::context::batch;
use crate::context::matrix::Matrix;
use crate::context::tuning::BATCHES_AT_ONCE;
use crate::support::memory;
use crate::support::runtime::Runtime;

/// Rows are packed so many at a time. An array that lies by columns is then still read in runs of
/// several cache lines, and the packed band stays small.
const BAND_ROWS: usize = 256;

#[pyclass(name = "Matrix", module = "grecon3._core")]
pub struct PyMatrix(pub Matrix);

#[derive(FromPyObject)]
enum Indices<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
}

#[pymethods]
impl PyMatrix {
    #[new]
    fn new(n_columns: usize) -> PyResult<Self> {
        memory::reset_cushion()?;
        Ok(Self(Matrix::new(n_columns)?))
    }

    /// Adds rows in which any byte but zero is a one. Returns whether all were 0 or 1.
    fn push_dense(&mut self, rows: PyReadonlyArray2<u8>) -> PyResult<bool> {
        caught(|| {
            let rows = rows.as_array();
            if rows.ncols() != self.0.n_columns {
                return Err(PyValueError::new_err("the rows are not as wide as the matrix"));
            }
            let words = bits::words_for(rows.ncols());
            let (mut packed, mut union) = (Vec::new(), 0);
            for band in rows.axis_chunks_iter(Axis(0), BAND_ROWS) {
                packed.clear();
                memory::reserve(&mut packed, band.nrows() * words, "packing the rows")?;
                packed.resize(band.nrows() * words, 0);
                union |= pack_band(band, words, &mut packed);
                (0..band.nrows())
                    .try_for_each(|row| self.0.push_packed(&packed[row * words..][..words]))?;
            }
            Ok(union <= 1)
        })
    }

    /// Adds the rows that `offsets` marks out in `indices`.
    fn push_sparse(
        &mut self,
        offsets: PyReadonlyArray1<i64>,
        indices: Indices,
        threads: usize,
    ) -> PyResult<()> {
        caught(|| {
            let (offsets, runtime) =
                (offsets.as_slice()?, &Runtime::new(threads.min(BATCHES_AT_ONCE), Backend::best()));
            match indices {
                Indices::Narrow(items) => {
                    push_rows(&mut self.0, offsets, items.as_slice()?, runtime)
                }
                Indices::Wide(items) => push_rows(&mut self.0, offsets, items.as_slice()?, runtime),
            }
        })
    }

    /// Takes the ones out of `cells`, a part of this matrix's, as covered from the start.
    fn precover(&mut self, mut cells: PyRefMut<Self>) -> PyResult<()> {
        if (cells.0.n_rows(), cells.0.n_columns) != (self.0.n_rows(), self.0.n_columns) {
            return Err(PyValueError::new_err("the shapes differ"));
        }
        self.0.precovered = Some(std::mem::take(&mut cells.0.rows));
        Ok(())
    }

    fn expect_rows(&mut self, count: usize, items: usize) -> PyResult<()> {
        caught(|| {
            self.0.rows.expect(count, items);
            Ok(())
        })
    }

    fn ones(&self) -> u64 {
        self.0.ones()
    }

    /// For each row, its ones that are not precovered.
    fn ones_by_row<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<i64>>> {
        caught(|| {
            let (matrix, mut counts) =
                (&self.0, memory::zeros(self.0.n_rows(), "the rows' counts")?);
            for (row, count) in counts.iter_mut().enumerate() {
                *count = matrix.n_needed_in(row) as i64;
            }
            Ok(PyArray1::from_vec(py, counts))
        })
    }

    fn fingerprint(&self) -> PyResult<String> {
        caught(|| Ok(format!("{:032x}", self.0.fingerprint())))
    }
}

/// Packs a few rows in the order that suits their memory, and returns the union of their bytes.
fn pack_band(band: ArrayView2<u8>, words: usize, packed: &mut [u64]) -> u8 {
    let mut union = 0;
    if band.row(0).is_standard_layout() {
        for (index, row) in band.rows().into_iter().enumerate() {
            union |= bits::pack(
                row.as_slice().unwrap_or_default(),
                &mut packed[index * words..][..words],
            );
        }
        return union;
    }
    let (mut bytes, mut rows) = (vec![0; band.nrows()], vec![0; bits::words_for(band.nrows())]);
    for (index, column) in band.columns().into_iter().enumerate() {
        union |= match column.as_slice() {
            Some(bytes) => bits::pack(bytes, &mut rows),
            None => {
                bytes.iter_mut().zip(column).for_each(|(byte, &cell)| *byte = cell);
                bits::pack(&bytes, &mut rows)
            }
        };
        bits::for_each(&rows, |row| bits::set(&mut packed[row * words..], index));
    }
    union
}

fn push_rows<I: batch::Column>(
    matrix: &mut Matrix,
    offsets: &[i64],
    indices: &[I],
    runtime: &Runtime,
) -> PyResult<()> {
    let span = |ends: &[i64]| ends[0] as usize..ends[1] as usize;
    if let Some(row) = offsets.windows(2).position(|ends| indices.get(span(ends)).is_none()) {
        let row = matrix.n_rows() + row;
        let message = format!("indptr is damaged at row {row}; rebuild the sparse matrix");
        return Err(PyValueError::new_err(message));
    }
    let [first, .., last] = offsets else { return Ok(()) };
    let size = (offsets.len() - 1, (last - first) as usize);
    Ok(matrix.push_sparse(size, |row| &indices[span(&offsets[row..])], runtime)?)
}
