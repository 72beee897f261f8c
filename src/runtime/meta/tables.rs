//! Trees as Lua tables.

use mlua::{Lua, Table, Value as LuaValue};

use madc_compiler::inspect::{Node, Place, Value, deeper};

const MAX_DEPTH: usize = 4000;
const PLACE_FIELDS: [&str; 5] = ["line", "column", "end_line", "end_column", "range"];

pub fn to_table(lua: &Lua, node: &Node) -> mlua::Result<Table> {
    let fields = node.fields.iter().map(|(name, value)| Ok((&**name, deeper(|| to_value(lua, value))?)));
    let table = lua.create_table_from(fields.collect::<mlua::Result<Vec<_>>>()?)?;
    table.raw_set("kind", &*node.kind)?;
    if let Some(Place { range, line, column, end_line, end_column }) = node.place {
        PLACE_FIELDS
            .into_iter()
            .zip([line, column, end_line, end_column])
            .try_for_each(|(name, number)| table.raw_set(name, number))?;
        table.raw_set("range", range)?;
    }
    Ok(table)
}

fn to_value(lua: &Lua, value: &Value) -> mlua::Result<LuaValue> {
    Ok(match value {
        Value::Boolean(value) => LuaValue::Boolean(*value),
        Value::Number(number) => LuaValue::Number(*number),
        Value::Text(text) => LuaValue::String(lua.create_string(text)?),
        Value::Node(node) => LuaValue::Table(to_table(lua, node)?),
        Value::List(items) => {
            let list = lua.create_table()?;
            items.iter().try_for_each(|item| list.raw_push(to_value(lua, item)?))?;
            LuaValue::Table(list)
        }
    })
}

/// The error names the node by its path.
pub fn from_table(table: &Table) -> Result<Node, String> {
    let mut reader = Reader { ancestors: Vec::new(), path: vec!["tree".into()] };
    match reader.table(table) {
        Ok(Value::Node(node)) => Ok(*node),
        Ok(_) => Err("malformed tree: its root has no `kind`".into()),
        Err(cause) => {
            let last = &reader.path[reader.path.len().saturating_sub(12)..];
            Err(format!(
                "malformed tree: {}{} {cause}",
                if last.len() < reader.path.len() { "..." } else { "" },
                last.concat()
            ))
        }
    }
}

/// After an error, `path` leads to its place.
struct Reader {
    ancestors: Vec<*const std::ffi::c_void>,
    path: Vec<String>,
}

impl Reader {
    fn value(&mut self, step: String, value: LuaValue) -> Result<Value, String> {
        self.path.push(step);
        let value = match value {
            LuaValue::Boolean(value) => Value::Boolean(value),
            LuaValue::Integer(number) => Value::Number(number as f64),
            LuaValue::Number(number) => Value::Number(number),
            LuaValue::String(text) => Value::Text(text.as_bytes().to_vec()),
            LuaValue::Table(table) => deeper(|| self.table(&table))?,
            other => return Err(format!("is a {}", other.type_name())),
        };
        self.path.pop();
        Ok(value)
    }

    fn table(&mut self, table: &Table) -> Result<Value, String> {
        let kind: Option<String> = table.raw_get("kind").map_err(|_| "has a `kind` that is no text")?;
        if self.ancestors.contains(&table.to_pointer()) {
            return Err(format!(
                "is a cycle: this {} contains itself",
                kind.map_or("list".into(), |kind| kind + " node")
            ));
        } else if self.ancestors.len() == MAX_DEPTH {
            return Err(format!("is nested more than {MAX_DEPTH} deep"));
        }
        self.ancestors.push(table.to_pointer());
        let value = match kind {
            Some(kind) => self.node(kind, table)?.into(),
            None if table.pairs::<LuaValue, LuaValue>().count() > table.raw_len() => {
                return Err("has no `kind`".into());
            }
            None => (1..=table.raw_len())
                .map(|index| self.value(format!("[{index}]"), table.raw_get(index).unwrap_or(LuaValue::Nil)))
                .collect::<Result<_, _>>()?,
        };
        self.ancestors.pop();
        Ok(value)
    }

    fn node(&mut self, kind: String, table: &Table) -> Result<Node, String> {
        let place = table.raw_get("line").ok().map(|line| Place { line, ..Place::default() });
        let names = table.pairs::<String, LuaValue>().flatten().map(|(name, _)| name);
        // In order, so that the same tree always gives the same bytes.
        let mut names: Vec<_> =
            names.filter(|name| name != "kind" && !PLACE_FIELDS.contains(&name.as_str())).collect();
        names.sort();
        let mut fields = Vec::new();
        for name in names {
            let value =
                self.value(format!(".{name}"), table.raw_get(name.as_str()).unwrap_or(LuaValue::Nil))?;
            fields.push((name.into(), value));
        }
        Ok(Node { kind: kind.into(), place, fields })
    }
}
