//! Import and export declarations, and the entries that they give a module.

use super::*;
use crate::syntax::module_entries::{
    ImportEntry, ImportName, IndirectExport, LocalExport, ModuleEntries, ModuleRequest,
};
use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct ModuleState {
    /// Whatever is declared in the module's scope just now is also exported.
    pub exporting: bool,
    export_names: HashSet<Name>,
    requests: HashMap<ModuleRequest, u32>,
}

/// `name` or `name as alias` between the braces of an import or export.
struct Specifier {
    name: Name,
    alias: Name,
    position: u32,
    name_is_string: bool,
    alias_is_string: bool,
}

impl Parser<'_> {
    pub(super) fn module_items(&mut self) -> Parsed<List<StmtId>> {
        self.context.strict = true;
        self.context.await_role = AwaitRole::Operator;
        let mut items = Vec::new();
        while !self.at(TokenKind::End) {
            let Token { start, keyword, .. } = self.token;
            items.push(match keyword {
                Name::IMPORT
                    if !matches!(self.peek()?.kind, TokenKind::OpenParen | TokenKind::Dot) =>
                {
                    self.import_declaration()?;
                    self.add_statement(start, StmtKind::Empty)
                }
                Name::EXPORT => self.export_declaration()?,
                _ => self.statement(Standing::ListItem)?,
            });
        }
        if !self.ast.module.local_exports.is_empty() {
            self.sort_exports()?;
            self.ast.module.local_exports.shrink_to_fit();
        }
        Ok(self.ast.add_list(&items))
    }

    /// Checks that the ExportedBindings are declared, and makes those that are ImportedLocalNames
    /// indirect exports, as ParseModule does.
    /// <https://tc39.es/ecma262/#sec-static-semantics-exportedbindings>
    /// <https://tc39.es/ecma262/#sec-importedlocalnames>
    fn sort_exports(&mut self) -> Parsed<()> {
        let mut imports = HashMap::new();
        for (index, import) in self.ast.module.imports.iter().enumerate() {
            self.lexer.meter.charge(4)?;
            imports.insert(import.local_name, index as u32);
        }
        for export in mem::take(&mut self.ast.module.local_exports) {
            self.lexer.meter.charge(4)?;
            let LocalExport { export_name, local_name, position } = export;
            if let Some(&index) = imports.get(&local_name) {
                let ImportEntry { request, import_name, .. } =
                    self.ast.module.imports[index as usize];
                self.ast.module.indirect_exports.push(IndirectExport {
                    export_name,
                    request,
                    import_name,
                    position,
                });
            } else if self.ast[ScopeId::ROOT].find(local_name).is_some() {
                self.ast.module.local_exports.push(export);
            } else {
                return self.name_error(position, "'{}' is exported but not declared", local_name);
            }
        }
        Ok(())
    }

    /// Adds its ImportEntries to those of the module.
    /// <https://tc39.es/ecma262/#sec-static-semantics-importentries>
    fn import_declaration(&mut self) -> Parsed<()> {
        self.advance()?;
        let first = self.ast.module.imports.len();
        if !self.at(TokenKind::String) {
            self.import_clause()?;
            self.expect_keyword(Name::FROM)?;
        }
        let request = self.module_request()?;
        for import in &mut self.ast.module.imports[first..] {
            import.request = request;
        }
        self.semicolon()
    }

    /// ImportEntriesForModule, but for the request, which comes later in the text.
    /// <https://tc39.es/ecma262/#sec-static-semantics-importentriesformodule>
    fn import_clause(&mut self) -> Parsed<()> {
        if self.at(TokenKind::Word) {
            self.import_as_next_word(ImportName::Named(Name::DEFAULT))?;
            if !self.eat(TokenKind::Comma)? {
                return Ok(());
            }
        }
        if self.eat(TokenKind::STAR)? {
            self.expect_keyword(Name::AS)?;
            return self.import_as_next_word(ImportName::Namespace);
        }
        for Specifier { name, alias, position, alias_is_string, .. } in self.specifiers()? {
            if alias_is_string {
                return syntax_error(position, "An import needs an identifier as its local name");
            }
            self.add_import(ImportName::Named(name), alias, position)?;
        }
        Ok(())
    }

    fn import_as_next_word(&mut self, import_name: ImportName) -> Parsed<()> {
        let position = self.token.start;
        let local_name = self.expect_name(TokenKind::Word)?;
        self.add_import(import_name, local_name, position)
    }

    /// The request is filled in once the specifier has been read.
    fn add_import(
        &mut self,
        import_name: ImportName,
        local_name: Name,
        position: u32,
    ) -> Parsed<()> {
        self.lexer.meter.charge(4)?;
        self.ast.module.imports.push(ImportEntry { request: 0, import_name, local_name, position });
        self.declare(local_name, position, BindingKind::Import, u32::MAX)
    }

    fn specifiers(&mut self) -> Parsed<Vec<Specifier>> {
        let mut specifiers = Vec::new();
        self.expect(TokenKind::OpenBrace)?;
        while !self.eat(TokenKind::CloseBrace)? {
            let position = self.token.start;
            let (name, name_is_string) = self.export_name()?;
            let (alias, alias_is_string) = if self.eat_keyword(Name::AS)? {
                self.export_name()?
            } else {
                (name, name_is_string)
            };
            specifiers.push(Specifier { name, alias, position, name_is_string, alias_is_string });
            self.separator(TokenKind::CloseBrace)?;
        }
        Ok(specifiers)
    }

    /// A word or a string, and whether it was a string.
    fn word_or_string(&mut self) -> Parsed<(Name, bool)> {
        let is_string = self.at(TokenKind::String);
        Ok((
            self.expect_name(if is_string { TokenKind::String } else { TokenKind::Word })?,
            is_string,
        ))
    }

    fn export_name(&mut self) -> Parsed<(Name, bool)> {
        let text = &self.lexer.names[self.token.name];
        if char::decode_utf16(text.iter().copied()).any(|character| character.is_err()) {
            return syntax_error(
                self.token.start,
                "An export name cannot contain a lone surrogate",
            );
        }
        self.word_or_string()
    }

    /// Reads a specifier with its attributes, and gives its index among the ModuleRequests, to
    /// which it is added if it is new.
    /// <https://tc39.es/ecma262/#sec-static-semantics-modulerequests>
    fn module_request(&mut self) -> Parsed<u32> {
        let position = self.token.start;
        let specifier = self.expect_name(TokenKind::String)?;
        let attributes = if self.eat_keyword(Name::WITH)? {
            self.with_clause_to_attributes()?
        } else {
            Vec::new()
        };
        let ModuleEntries { requests, request_positions: positions, .. } = &mut *self.ast.module;
        let entry = self.module.requests.entry(ModuleRequest { specifier, attributes });
        Ok(*entry.or_insert_with_key(|request| {
            requests.push(request.clone());
            positions.push(position);
            requests.len() as u32 - 1
        }))
    }

    /// WithClauseToAttributes, <https://tc39.es/ecma262/#sec-withclausetoattributes>
    fn with_clause_to_attributes(&mut self) -> Parsed<Vec<(Name, Name)>> {
        // Hosts know a handful of keys; the cap keeps insertion in order cheap.
        const MOST_ATTRIBUTES: usize = 1024;
        let mut attributes: Vec<(Name, Name)> = Vec::new();
        self.expect(TokenKind::OpenBrace)?;
        while !self.eat(TokenKind::CloseBrace)? {
            let position = self.token.start;
            if attributes.len() == MOST_ATTRIBUTES {
                return syntax_error(position, "Too many import attributes");
            }
            let (key, _) = self.word_or_string()?;
            self.expect(TokenKind::Colon)?;
            let value = self.expect_name(TokenKind::String)?;
            let names = &self.lexer.names;
            match attributes.binary_search_by(|&(other, _)| names[other].cmp(&names[key])) {
                Ok(_) => return self.name_error(position, "Duplicate import attribute '{}'", key),
                Err(index) => attributes.insert(index, (key, value)),
            }
            self.separator(TokenKind::CloseBrace)?;
        }
        Ok(attributes)
    }

    /// Adds its ExportEntries to those of the module; a declaration does so as it declares each
    /// name.
    /// <https://tc39.es/ecma262/#sec-static-semantics-exportentries>
    fn export_declaration(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        self.advance()?;
        if self.eat_keyword(Name::DEFAULT)? {
            return self.export_default(start);
        }
        if self.eat(TokenKind::STAR)? {
            self.export_star()?;
        } else if self.at(TokenKind::OpenBrace) {
            self.export_list()?;
        } else {
            self.module.exporting = true;
            let is_using = matches!(self.token.keyword, Name::USING | Name::AWAIT);
            let read = if is_using { None } else { self.declaration_reader()? };
            let declaration = read.ok_or_else(|| self.expected("something to export"))?(self);
            self.module.exporting = false;
            return declaration;
        }
        self.semicolon()?;
        Ok(self.add_statement(start, StmtKind::Empty))
    }

    fn export_default(&mut self, start: u32) -> Parsed<StmtId> {
        let statement = if self.at_function()? {
            self.function_declaration(Naming::Optional)?
        } else if self.at_keyword(Name::CLASS) {
            self.class_declaration(Naming::Optional)?
        } else {
            let value = self.assignment()?;
            self.semicolon()?;
            self.add_statement(start, StmtKind::ExportDefault(value))
        };
        let local_name = match self.ast[statement].kind {
            StmtKind::Function { function, .. } => self.ast[function].name,
            StmtKind::Class { class, .. } => self.ast[class].name,
            _ => None,
        };
        self.export_local(Name::DEFAULT, local_name.unwrap_or(Name::DEFAULT_EXPORT), start)?;
        if matches!(self.ast[statement].kind, StmtKind::ExportDefault(_)) {
            self.declare(Name::DEFAULT_EXPORT, start, BindingKind::Let, self.previous_end)?;
        }
        Ok(statement)
    }

    fn export_star(&mut self) -> Parsed<()> {
        let position = self.token.start;
        let alias = if self.eat_keyword(Name::AS)? { Some(self.export_name()?.0) } else { None };
        self.expect_keyword(Name::FROM)?;
        let request = self.module_request()?;
        let Some(export_name) = alias else {
            self.ast.module.star_exports.push(request);
            return Ok(());
        };
        self.export_indirect(IndirectExport {
            export_name,
            request,
            import_name: ImportName::Namespace,
            position,
        })
    }

    /// ExportEntriesForModule. With no `from`, it checks that the ReferencedBindings are
    /// identifiers.
    /// <https://tc39.es/ecma262/#sec-static-semantics-exportentriesformodule>
    /// <https://tc39.es/ecma262/#sec-static-semantics-referencedbindings>
    fn export_list(&mut self) -> Parsed<()> {
        let specifiers = self.specifiers()?;
        let request =
            if self.eat_keyword(Name::FROM)? { Some(self.module_request()?) } else { None };
        for Specifier { name, alias, position, name_is_string, .. } in specifiers {
            if let Some(request) = request {
                let import_name = ImportName::Named(name);
                self.export_indirect(IndirectExport {
                    export_name: alias,
                    request,
                    import_name,
                    position,
                })?;
            } else if name_is_string {
                return syntax_error(
                    position,
                    "A string can name an export only of another module",
                );
            } else {
                self.check_identifier(name, position)?;
                self.export_local(alias, name, position)?;
            }
        }
        Ok(())
    }

    pub(super) fn export_local(
        &mut self,
        export_name: Name,
        local_name: Name,
        position: u32,
    ) -> Parsed<()> {
        self.ast.module.local_exports.push(LocalExport { export_name, local_name, position });
        self.claim_export_name(export_name, position)
    }

    fn export_indirect(&mut self, export: IndirectExport) -> Parsed<()> {
        self.ast.module.indirect_exports.push(export);
        self.claim_export_name(export.export_name, export.position)
    }

    /// ExportedNames, gathered in a set, so that a repeat is found at once.
    /// <https://tc39.es/ecma262/#sec-static-semantics-exportednames>
    fn claim_export_name(&mut self, name: Name, position: u32) -> Parsed<()> {
        if !self.module.export_names.insert(name) {
            return self.name_error(position, "'{}' is exported twice", name);
        }
        self.lexer.meter.charge(4)
    }
}
