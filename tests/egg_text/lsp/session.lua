-- Edits p.snek as a person would, in a real Neovim, and writes down what it shows.

local seen, buffer = {}, vim.api.nvim_get_current_buf()

local function wait(what, is_done)
  assert(vim.wait(120000, is_done, 10), "never saw " .. what)
end

local function text(of)
  return table.concat(vim.api.nvim_buf_get_lines(of or buffer, 0, -1, true), "\n")
end

local function until_edited(what, command)
  local before = text()
  command()
  wait(what, function() return text() ~= before end)
end

local function main()
  wait("a diagnostic", function() return #vim.diagnostic.get(buffer) > 0 end)
  local found = vim.diagnostic.get(buffer)[1]
  seen.marked = vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)

  vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
  vim.ui.select = function(choices, _, choose) choose(choices[1]) end
  until_edited("the quick fix", vim.lsp.buf.code_action)
  wait("the diagnostic go", function() return #vim.diagnostic.get(buffer) == 0 end)

  vim.lsp.buf.definition()
  wait("the jump", function() return vim.fn.line(".") ~= found.lnum + 1 end)
  seen.definition = vim.api.nvim_win_get_cursor(0)

  vim.lsp.buf.hover()
  wait("the hover", function() return #vim.api.nvim_list_wins() == 2 end)
  seen.hover = text(vim.api.nvim_win_get_buf(vim.api.nvim_list_wins()[2]))

  until_edited("the renaming", function() vim.lsp.buf.rename("double") end)
  until_edited("the formatting", vim.lsp.buf.format or vim.lsp.buf.formatting_sync)
  seen.text = text()

  vim.api.nvim_buf_set_lines(buffer, -1, -1, true, { "(dou" })
  local position = { line = vim.fn.line("$") - 1, character = 4 }
  local asked = { textDocument = { uri = vim.uri_from_bufnr(buffer) }, position = position }
  local _, answer = next(vim.lsp.buf_request_sync(buffer, "textDocument/completion", asked, 120000))
  seen.offered = vim.tbl_map(function(item) return item.label end, answer.result.items)
end

local is_well, trouble = pcall(main)
vim.fn.writefile({ vim.fn.json_encode(is_well and seen or { trouble = trouble }) }, "seen.json")
vim.cmd("qall!")
