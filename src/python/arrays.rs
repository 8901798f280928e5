//! Lists and factors as numpy arrays. Rust's buffers are handed over, not copied.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use super::panics::caught;
use crate::context::merge::Rectangle;
use crate::greedy::Factorization;
use crate::support::lists::Lists;
use crate::support::memory;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Lists as their offsets and their items; see [`Lists`].
pub type Jagged<'py> = (Array<'py, i64>, Array<'py, i32>);
pub type BorrowedJagged<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i32>);

/// The rows, the columns and the gain of each factor.
pub type Factors<'py> = (Jagged<'py>, Jagged<'py>, Array<'py, i64>);
pub type BorrowedFactors<'py> = (BorrowedJagged<'py>, BorrowedJagged<'py>);

pub fn jagged(py: Python, lists: Lists) -> Jagged {
    let offsets: Vec<i64> = lists.offsets.into_iter().map(|offset| offset as i64).collect();
    (offsets.into_pyarray(py), bytemuck::cast_vec(lists.items).into_pyarray(py))
}

/// The rows and the columns of each rectangle.
pub fn sides<'py>(
    py: Python<'py>,
    rectangles: &[Rectangle],
) -> PyResult<(Jagged<'py>, Jagged<'py>)> {
    let side = |lines_of: fn(&Rectangle) -> &[u32]| {
        let each = rectangles.iter().map(lines_of);
        let mut lists = Lists::with_room(each.len(), each.clone().map(<[u32]>::len).sum())?;
        each.for_each(|lines| lists.push_slice(lines));
        PyResult::Ok(jagged(py, lists))
    };
    Ok((side(|factor| &factor.rows)?, side(|factor| &factor.columns)?))
}

pub fn factors<'py>(py: Python<'py>, result: &Factorization) -> PyResult<Factors<'py>> {
    let (rows, columns) = sides(py, &result.factors)?;
    memory::require(size_of_val(&result.gains[..]), "the factors")?;
    Ok((rows, columns, bytemuck::cast_vec(result.gains.clone()).into_pyarray(py)))
}

fn slices<'a>((offsets, items): &'a BorrowedJagged) -> PyResult<Vec<&'a [u32]>> {
    let items: &[u32] = bytemuck::cast_slice(items.as_slice()?);
    let slice = |span: &[i64]| items.get(span[0] as usize..span[1] as usize);
    let (offsets, mut all) = (offsets.as_slice()?, Vec::new());
    memory::reserve(&mut all, offsets.len(), "the factors")?;
    for span in offsets.windows(2) {
        let misfit = || PyValueError::new_err("the offsets do not fit the items");
        all.push(slice(span).ok_or_else(misfit)?);
    }
    Ok(all)
}

/// A copy of the lists, or an error if one is empty or has an item that is not below `limit`.
pub fn lists(borrowed: &BorrowedJagged, limit: usize) -> PyResult<Lists> {
    let all = slices(borrowed)?;
    if all.iter().any(|list| list.is_empty() || list.iter().any(|&item| item as usize >= limit)) {
        return Err(PyValueError::new_err("a list is empty or out of range"));
    }
    let mut lists = Lists::with_room(all.len(), borrowed.1.len()?)?;
    all.into_iter().for_each(|list| lists.push_slice(list));
    Ok(lists)
}

pub fn rectangles((rows, columns): &BorrowedFactors) -> PyResult<Vec<Rectangle>> {
    let sides = slices(rows)?.into_iter().zip(slices(columns)?);
    memory::require_vectors(2 * sides.len(), rows.1.len()? + columns.1.len()?, "the factors")?;
    Ok(sides
        .map(|(rows, columns)| Rectangle { rows: rows.to_vec(), columns: columns.to_vec() })
        .collect())
}

/// A flat array of `size` flags, set at `list * steps.0 + item * steps.1`.
#[pyfunction]
pub fn to_dense<'py>(
    py: Python<'py>,
    lists: BorrowedJagged<'py>,
    size: usize,
    steps: (usize, usize),
) -> PyResult<Array<'py, bool>> {
    caught(|| {
        memory::require(size, "a dense array")?;
        let mut flags = bytemuck::try_zeroed_vec(size).map_err(|()| PyMemoryError::new_err(()))?;
        for (list, items) in slices(&lists)?.into_iter().enumerate() {
            for &item in items {
                let flag = flags.get_mut(list * steps.0 + item as usize * steps.1);
                *flag.ok_or_else(|| PyValueError::new_err("an item is out of range"))? = true;
            }
        }
        Ok(flags.into_pyarray(py))
    })
}
