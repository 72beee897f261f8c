-- Drives each feature of `madc lsp` through Neovim's own client, on the files that test_neovim.py writes.
-- madc: allow-file(unset-global)

local function expect(what, actual, wanted)
  assert(vim.deep_equal(actual, wanted), ("%s: %s, not %s"):format(what, vim.inspect(actual), vim.inspect(wanted)))
  io.stdout:write(what, " ok\n")
end

local function main()
  local client = vim.lsp.start_client { cmd = { vim.env.MADC, "lsp" }, root_dir = vim.fn.getcwd() }
  local function open(name)
    vim.cmd("edit " .. name)
    vim.lsp.buf_attach_client(0, client)
  end
  local function ask(question, line, column, more)
    vim.api.nvim_win_set_cursor(0, { line, column })
    local parameters = vim.tbl_extend("force", vim.lsp.util.make_position_params(), more or {})
    return vim.lsp.buf_request_sync(0, "textDocument/" .. question, parameters, 20000)[client].result
  end
  local function diagnostics(count)
    vim.wait(20000, function() return #vim.diagnostic.get(0) == count end)
    return vim.tbl_map(function(each) return { each.lnum + 1, each.col } end, vim.diagnostic.get(0))
  end

  open "ring.seq"
  local slip = vim.fn.getline(2):find "kff" - 1
  expect("a misspelt knob, after wide characters", diagnostics(1), { { 2, slip } })
  vim.api.nvim_buf_set_text(0, 1, slip, 1, slip + 3, { "KF" })
  expect("an unsaved mending", diagnostics(0), {})
  vim.api.nvim_buf_set_lines(0, -1, -1, true, { "a = (1;", "b = *;" })
  expect("several errors", #diagnostics(2), 2)
  vim.api.nvim_buf_set_lines(0, -3, -1, true, { "q2: qf, ti" })
  expect("completion", ask("completion", 4, 9).items[1].label, "thick")
  expect("hover", ask("hover", 2, slip).contents.value:match "value is (%S+)%.", "0.3")
  expect("symbols", vim.tbl_map(function(each) return each.name end, ask("documentSymbol", 1, 0)), { "mq", "qf", "ring" })
  expect("highlighting", vim.list_slice(ask("semanticTokens/full", 1, 0).data, 1, 10), { 0, 0, 2, 5, 0, 0, 4, 10, 6, 0 })
  expect("references", #ask("references", 2, slip, { context = { includeDeclaration = true } }), 3)
  vim.lsp.util.apply_workspace_edit(ask("rename", 2, slip, { newName = "focus" }), "utf-16")
  expect("rename here", vim.fn.getline(2):match ":= (%w+);", "focus")
  vim.cmd "silent wall"
  vim.lsp.util.jump_to_location(ask("definition", 2, slip)[1], "utf-16")
  vim.lsp.buf_attach_client(0, client)
  expect("rename and definition in the job", { vim.fn.expand "%:t", vim.fn.getline "." }, { "job.madx", "focus = 0.3;" })

  open "main.mad"
  expect("a global of MAD", diagnostics(1), { { 2, 6 } })
  expect("the library", ask("completion", 3, 13).items[1].label, "twiss")
end

vim.o.hidden, vim.o.swapfile, vim.o.virtualedit = true, false, "onemore"
local succeeded, problem = xpcall(main, debug.traceback)
io.stderr:write(problem or "")
vim.cmd(succeeded and "qall!" or "cquit")
