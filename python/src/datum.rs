//! Values on their way between Python and Lua. They belong to neither, so no step needs both locks.

use std::sync::Arc;

use madc::runtime::mlua::{self, IntoLua, Lua, RegistryKey, Value};
use madc_grammar::source::readable;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyDict, PyList, PyString, PyTuple};

/// Tables that nest deeper than this probably hold themselves.
const DEEPEST: usize = 64;

/// Keeps a value of Lua alive, to be handed back later.
#[pyclass(frozen, module = "madc._native")]
pub struct Handle(Arc<RegistryKey>);

pub enum Datum {
    Nil,
    Boolean(bool),
    Number(f64),
    Text(Vec<u8>),
    /// Doubles, for a NumPy array.
    Packed(Vec<u8>),
    List(Vec<Datum>),
    Map(Vec<(Datum, Datum)>),
    Held(Arc<RegistryKey>),
}

impl Datum {
    pub fn from_python(value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Self> {
        let inner = |value: &Bound<'_, PyAny>| Self::from_python(value, depth + 1);
        Ok(if depth > DEEPEST {
            return Err(PyTypeError::new_err("this value nests too deeply for MAD"));
        } else if value.is_none() {
            Self::Nil
        } else if let Ok(flag) = value.cast::<PyBool>() {
            Self::Boolean(flag.is_true())
        } else if let Ok(text) = value.cast::<PyString>() {
            Self::Text(text.to_cow()?.as_bytes().into())
        } else if let Ok(bytes) = value.cast::<PyBytes>() {
            Self::Text(bytes.as_bytes().into())
        } else if let Ok(handle) = value.cast::<Handle>() {
            Self::Held(Arc::clone(&handle.get().0))
        } else if let Ok(entries) = value.cast::<PyDict>() {
            let entry = |(key, value)| Ok((inner(&key)?, inner(&value)?));
            Self::Map(entries.iter().map(entry).collect::<PyResult<_>>()?)
        } else if let Ok(items) = value.try_iter() {
            Self::List(items.map(|item| inner(&item?)).collect::<PyResult<_>>()?)
        } else {
            Self::Number(value.extract()?)
        })
    }

    pub fn into_python(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        match self {
            Self::Nil => Ok(py.None().into_bound(py)),
            Self::Boolean(flag) => flag.into_bound_py_any(py),
            Self::Number(number) => number.into_bound_py_any(py),
            Self::Text(text) => readable(&text).into_bound_py_any(py),
            Self::Packed(bytes) => Ok(PyByteArray::new(py, &bytes).into_any()),
            Self::List(items) => Ok(PyList::new(py, Self::all_into_python(items, py)?)?.into_any()),
            Self::Map(entries) => {
                let map = PyDict::new(py);
                for (key, value) in entries {
                    map.set_item(key.into_python(py)?, value.into_python(py)?)?;
                }
                Ok(map.into_any())
            }
            Self::Held(key) => Handle(key).into_bound_py_any(py),
        }
    }

    pub fn all_into_python(items: Vec<Self>, py: Python<'_>) -> PyResult<Vec<Bound<'_, PyAny>>> {
        items.into_iter().map(|item| item.into_python(py)).collect()
    }

    pub fn all_from_python(items: &Bound<'_, PyTuple>) -> PyResult<Vec<Self>> {
        items.iter().map(|item| Self::from_python(&item, 0)).collect()
    }

    /// A plain table is copied, as a list if its keys count from 1, and `{ ["(packed)"] = bytes }` as doubles. A
    /// table with a metatable is held, as is all else that Python has no type for.
    pub fn from_lua(lua: &Lua, value: Value, depth: usize) -> mlua::Result<Self> {
        let inner = |value| Self::from_lua(lua, value, depth + 1);
        Ok(match value {
            _ if depth > DEEPEST => {
                return Err(mlua::Error::runtime("this value nests too deeply for Python"));
            }
            Value::Nil => Self::Nil,
            Value::Boolean(flag) => Self::Boolean(flag),
            Value::Integer(number) => Self::Number(number as f64),
            Value::Number(number) => Self::Number(number),
            Value::String(text) => Self::Text(text.as_bytes().to_vec()),
            Value::Table(table) if table.metatable().is_none() => {
                if let Value::String(bytes) = table.raw_get("(packed)")? {
                    return Ok(Self::Packed(bytes.as_bytes().to_vec()));
                }
                let mut entries = Vec::new();
                table.for_each(|key, value| {
                    entries.push((inner(key)?, inner(value)?));
                    Ok(())
                })?;
                Self::list_or_map(entries)
            }
            other => Self::Held(Arc::new(lua.create_registry_value(other)?)),
        })
    }

    fn list_or_map(mut entries: Vec<(Self, Self)>) -> Self {
        let count = entries.len() as f64;
        let index = |key: &Self| match *key {
            Self::Number(index) if index.fract() == 0.0 && (1.0..=count).contains(&index) => {
                Some(index as usize)
            }
            _ => None,
        };
        if !entries.iter().all(|(key, _)| index(key).is_some()) {
            return Self::Map(entries);
        }
        entries.sort_by_key(|(key, _)| index(key));
        Self::List(entries.into_iter().map(|(_, value)| value).collect())
    }
}

impl IntoLua for Datum {
    fn into_lua(self, lua: &Lua) -> mlua::Result<Value> {
        match self {
            Self::Nil => Ok(Value::Nil),
            Self::Boolean(flag) => Ok(Value::Boolean(flag)),
            // LuaJIT tells its types apart by the bits of a NaN, so only the plain one may enter.
            Self::Number(number) => Ok(Value::Number(if number.is_nan() { f64::NAN } else { number })),
            Self::Text(bytes) | Self::Packed(bytes) => lua.create_string(bytes).map(Value::String),
            Self::List(items) => lua.create_sequence_from(items).map(Value::Table),
            Self::Map(entries) => lua.create_table_from(entries).map(Value::Table),
            Self::Held(key) => lua.registry_value(&key),
        }
    }
}
