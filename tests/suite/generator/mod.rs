//! A seeded generator of Lua programs that always end, and that print what they compute.
//!
//! Expressions are mostly well typed, so that programs get far; the rest raise errors. Line breaks fall
//! between any two tokens, so that every error's line is put to the test.

mod modern;
mod twins;

use fastrand::Rng;

use self::twins::Twin;
pub use self::twins::{Twins, crowded_twins, twins};

/// Runs a chunk in a fresh environment and gives all that it printed, then its results or its error.
pub const HARNESS: &str = include_str!("harness.lua");

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Text,
    Table,
    Function,
    Any,
}

use Type::*;

pub struct Generator {
    rng: Rng,
    out: String,
    variables: Vec<(String, Type)>,
    labels: Vec<String>,
    names: usize,
    budget: i32,
    in_loop: bool,
    vararg: bool,
    /// It may use the syntax of today's LuaJIT.
    is_modern: bool,
    /// The same program in MAD, if that is wanted.
    twin: Option<Twin>,
}

pub fn program(seed: u64) -> String {
    Generator::generate(seed, false, None).out
}

pub fn modern_program(seed: u64) -> String {
    Generator::generate(seed, true, None).out
}

impl Generator {
    fn generate(seed: u64, is_modern: bool, twin: Option<Twin>) -> Self {
        let globals = [("gn", Number), ("gs", Text), ("gt", Table), ("echo", Function), ("absent", Any)];
        let variables = globals.map(|(name, kind)| (name.to_string(), kind)).into();
        let (rng, out, labels) = (Rng::with_seed(seed), String::new(), Vec::new());
        let mut generator = Generator {
            rng,
            out,
            variables,
            labels,
            names: 0,
            budget: 40,
            in_loop: false,
            vararg: true,
            is_modern,
            twin,
        };
        generator.declare_outer_locals();
        generator.pad_constants();
        generator.pad_locals();
        while generator.budget > 0 {
            generator.statement(3);
        }
        generator.write("return $L");
        generator
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn write(&mut self, pattern: &str) {
        self.expand(pattern, 3);
    }

    /// `$N`, `$S`, `$T`, `$F` and `$A` stand for typed expressions, `$L` for a list, `$B` for a block.
    fn expand(&mut self, pattern: &str, depth: u32) {
        for word in pattern.split(' ') {
            match word {
                "$N" => self.expression(Number, depth),
                "$S" => self.expression(Text, depth),
                "$T" => self.expression(Table, depth),
                "$F" => self.expression(Function, depth),
                "$A" => self.expression(Any, depth),
                "$t" | "$f" => {
                    let name = self.variable(if word == "$t" { Table } else { Function });
                    self.expand(&name, depth);
                }
                "$L" => {
                    let list =
                        self.pick(&["$A", "$A , $A", "$N , $A , $f ( $A , $N )", "$A , $..", "$f ( $.. )"]);
                    self.expand(list, depth.saturating_sub(1));
                }
                "$.." => self.put(if self.vararg { "... " } else { "nil " }),
                // These would be taken for the two sides of a twin, or in MAD for a comment.
                "$|" | "$||" | "$|=" => self.put(&format!("{} ", &word[1..])),
                "$!" if self.twin.is_some() => self.put_each("not", "!"),
                "$!=" if self.twin.is_some() => self.put("~= "),
                "$!" | "$!=" => self.put(&format!("{} ", &word[1..])),
                _ if let Some(chain) = word.strip_prefix("$t") => {
                    let table = self.variable(Table);
                    self.put(&format!("{table}{chain} "));
                }
                // Next to a string, `..` never makes a range.
                ".." if self.twin.is_some() => self.put(".. '' .. "),
                _ if let Some((mad, lua)) = word.split_once('|') => self.put_each(mad, lua),
                "$B" => self.block(depth),
                _ => {
                    // LuaJIT's lookahead shifts the line of a name that starts a table field.
                    let starts_field = self.out.trim_end().ends_with(['{', ',', ';']);
                    self.put(word);
                    if self.rng.usize(..7) == 0 && !starts_field { self.break_line() } else { self.put(" ") }
                }
            }
        }
    }

    fn variable(&mut self, kind: Type) -> String {
        let recent = self.variables.iter().rev().filter(|(_, own)| kind == Any || *own == kind).take(5);
        self.rng.choice(recent.collect::<Vec<_>>()).unwrap().0.clone()
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn any_type(&mut self) -> Type {
        [Number, Number, Text, Table, Function, Any][self.rng.usize(..6)]
    }

    fn expression(&mut self, kind: Type, depth: u32) {
        let kind =
            if self.rng.usize(..150) == 0 || kind == Any && self.rng.bool() { self.any_type() } else { kind };
        if self.rng.u32(..depth + 2) == 0 {
            let name = self.variable(kind);
            return self.expand(&name, 0);
        }
        if self.is_modern && depth > 0 && self.rng.usize(..4) == 0 {
            return self.modern_expression(kind, depth - 1);
        }
        if self.twin.is_some() && depth > 0 && self.rng.usize(..4) == 0 {
            return self.sweet_expression(kind, depth - 1);
        }
        let pattern = self.pick(match (kind, depth) {
            (Number, 0) => &["0", "1", "2", "7", "255", "256", "0.5", "40000", "1e100", "0x10", "- 3"],
            (Text, 0) => &["'a'", "''", "\"b\\n\"", "'12'", "[[long]]"],
            (Table, 0) => &["{n=1}", "{1,2,3,n=2}", "meta", "{1,nil,3,n=0}", "{[1]=1,[2]=2,[3]=3,n=5}"],
            (Function, 0) => &["echo", "nothing"],
            (Any, 0) => &["nil", "true", "false", "$..", "( $.. )", "- 3LL", "- 2i"],
            (Number, _) => &[
                "$N + $N",
                "$N - $N",
                "$N * $N",
                "$N / $N",
                "$N % $N",
                "$N ^ 2",
                "- $N",
                "( $N )",
                "# $t",
                "# ( $S )",
                "$t . n",
                "( $T ) [ 'n' ]",
                "( $A and $N or $N )",
                "( $N or $A )",
                "select ( '#' , $L )",
                "meta + $N",
            ],
            (Text, _) => &[
                "$S .. $S",
                "$S .. $N .. $S",
                "$N .. ( $S .. $S )",
                "type ( $A , 0 )",
                "( $S ) : sub ( 1 , 3 )",
                "( $S .. meta .. $S )",
                "gs : upper ( )",
            ],
            (Table, _) => &[
                "{ n = $N , $L }",
                "{ $A , $A , n = $N }",
                "{ [ $S ] = $A ; n = 1 , 5 , $A , 6 , }",
                "( $t or $A )",
                "{ [ 2 ] = $A , 1 , 2 , n = $N , k = nil }",
                "( echo { n = $N } )",
            ],
            (Function, _) => return self.function(depth - 1),
            (Any, _) => &[
                "$A and $A",
                "$A or $A",
                "$A and $A or $A",
                "not $A",
                "not ( $A )",
                "( $A or $A ) and $A",
                "( $A )",
                "$N < $N",
                "$N <= $N",
                "$N > $N",
                "$S >= $S",
                "$A == $A",
                "$A ~= $A",
                "not ( $N < $N )",
                "meta < meta",
                "$f ( $L )",
                "( $f ( ) )",
                "$t [ $N ]",
                "$t . k",
                "meta : method ( $L )",
                "$f 's'",
                "meta ( $A )",
            ],
        });
        self.expand(pattern, depth.saturating_sub(1));
    }

    fn function(&mut self, depth: u32) {
        self.write("function");
        self.function_body(depth);
    }

    fn function_body(&mut self, depth: u32) {
        self.parameters_and_block(["( ", ")"], depth);
    }

    fn parameters_and_block(&mut self, [open, close]: [&str; 2], depth: u32) {
        let outer = (self.in_loop, self.vararg, std::mem::take(&mut self.labels), self.variables.len());
        let parameter = self.fresh();
        (self.in_loop, self.vararg) = (false, self.rng.bool());
        self.write(&format!("{open}{parameter} {}{close} tick()", if self.vararg { ", ... " } else { "" }));
        self.pad_constants();
        self.pad_upvalues();
        self.pad_locals();
        self.variables.push((parameter, Any));
        self.statements(depth);
        let ending = self.pick(&["end", "return $L end", "return $A end", "return end"]);
        self.expand(ending, depth);
        self.variables.truncate(outer.3);
        (self.in_loop, self.vararg, self.labels) = (outer.0, outer.1, outer.2);
    }

    fn statements(&mut self, depth: u32) {
        for _ in 0..self.rng.usize(..5) {
            if self.budget > 0 {
                self.statement(depth);
            }
        }
    }

    fn block(&mut self, depth: u32) {
        let known = self.variables.len();
        self.pad_locals();
        self.statements(depth);
        self.variables.truncate(known);
    }

    fn declare(&mut self, depth: u32) {
        let (first, second, kind) = (self.fresh(), self.fresh(), self.any_type());
        match self.rng.usize(..6) {
            0 => self.write(&format!("local {second} , {first} = $L")),
            1 => self.write(&format!("local {first} , {second}")),
            2 => {
                self.write(&format!("local function {first}"));
                self.variables.push((first, Function));
                return self.function_body(depth.saturating_sub(1));
            }
            _ => {
                self.write(&format!("local {first} ="));
                self.expression(kind, 3);
                return self.variables.push((first, kind));
            }
        }
        self.variables.extend([(first, Any), (second, Any)]);
    }

    fn repeated(&mut self, depth: u32) {
        let (name, other, label, known) = (self.fresh(), self.fresh(), self.fresh(), self.variables.len());
        let (head, kind, tail) = match self.rng.usize(..7) {
            0 => (format!("for {name} = 1 , 4 do"), Number, "end".into()),
            1 => (format!("for {name} = 3 , $N % 3 , - 1 do"), Number, "end".into()),
            2 => (format!("for {name} , {other} in ipairs ( $T ) do"), Number, "end".into()),
            3 => (format!("for {other} , {name} in pairs {{ 4 , $N , 6 }} do"), Number, "end".into()),
            4 => (format!("for {name} in upto , 3 do"), Number, "end".into()),
            5 => (
                format!(
                    "local {other} = 0 while {other} < 3 and ( $A or 1 ) do {other} = {other} + 1 local {name} = {other}"
                ),
                Number,
                "end".into(),
            ),
            _ => (
                format!("local {other} = 0 repeat {other} = {other} + 1 local {name} = $A"),
                Any,
                format!("until {other} > 2 or keep ( function() return {name} end ) and $A"),
            ),
        };
        self.write(&format!("{head} tick()"));
        self.variables.push((name, kind));
        let was_in_loop = std::mem::replace(&mut self.in_loop, true);
        self.labels.push(label.clone());
        self.expand(if tail == "end" { "$B" } else { "do $B end" }, depth);
        self.labels.pop();
        self.in_loop = was_in_loop;
        self.variables.truncate(known);
        self.write(&format!(":: {label} :: {tail}"));
    }

    fn statement(&mut self, depth: u32) {
        self.budget -= 1;
        if self.is_modern && self.rng.usize(..4) == 0 {
            return self.modern_statement();
        }
        if self.twin.is_some() && self.rng.usize(..4) == 0 {
            return self.sweet_statement(depth);
        }
        let [number, text, any] = [Number, Text, Any].map(|kind| self.variable(kind));
        let inner = depth.saturating_sub(1);
        match self.rng.usize(..if depth == 0 { 12 } else { 22 }) {
            0..3 if self.variables.len() < 45 => self.declare(depth),
            0..5 => self.write("out ( $L )"),
            5 => self.write(&format!("{number} = $N")),
            6 => self.write(&format!("{text} = ( $S ) : sub ( 1 , 9 )")),
            7 => {
                let patterns = [
                    "$t . k = $A".to_string(),
                    format!("$t [ {number} ] , {number} = $A , $N"),
                    format!("{number} , $t . n , absent = $N , $N"),
                    format!("absent , $t [ 1 ] , {number} = $A , $A , $N , $L"),
                    format!("; ( $T ) . k , absent = {any} , $L"),
                    "absent , meta . z = $f ( $L )".to_string(),
                ];
                let pattern = self.rng.choice(patterns).unwrap();
                self.write(&pattern);
            }
            8 => self
                .write(&format!("keep ( function() {number} = {number} + 1 return {any} , {number} end )")),
            9 if self.in_loop => self.write("if $A then break end"),
            10 if !self.labels.is_empty() => {
                let label = self.rng.choice(&self.labels).unwrap().clone();
                self.write(&format!("if $A and $A then goto {label} end"));
            }
            9 | 10 => self.write("$f ( $L )"),
            11 => self.write("if $N > 300 then return $L end"),
            12..15 => {
                let shapes = [
                    "if $A then $B end",
                    "if $A then $B else $B end",
                    "if $A then $B elseif $A then $B else $B end",
                    "do $B end",
                ];
                let shape = self.pick(&shapes);
                self.expand(shape, inner);
            }
            15..18 => self.repeated(inner),
            18 => {
                let (counter, label) = (self.fresh(), self.fresh());
                self.write(&format!("do local {counter} = 0 :: {label} :: tick() {counter} = {counter} + 1"));
                self.labels.push(label.clone());
                self.block(inner);
                self.labels.pop();
                self.write(&format!("if {counter} < 3 then goto {label} end"));
                self.write(&format!("if {counter} < 5 then {counter} = 9 else goto {label}x end goto {label} :: {label}x :: end"));
            }
            19 => {
                let target = self.pick(&["function gt . k", "function $t : k", "function absent"]);
                self.write(target);
                self.function_body(inner);
            }
            _ => {
                self.write("out ( pcall (");
                self.function(inner);
                self.write(", $L ) )");
            }
        }
    }
}
