-- For Neovim 0.10 or later. The second mapping needs nvim-dap.

local function here() return vim.fn.expand('%:p') .. ':' .. vim.fn.line('.') end

vim.keymap.set('n', '<leader>tr', function()
  vim.cmd('split | terminal affected-tests at ' .. vim.fn.shellescape(here(), true))
end)

vim.keymap.set('n', '<leader>td', function()
  local dap = require('dap')
  local function attach(_, text)
    local port = text and text:match('listening at 127%.0%.0%.1:(%d+)')
    if not port then return end
    dap.adapters.case = { type = 'server', host = '127.0.0.1', port = tonumber(port) }
    vim.schedule(function() dap.run({ type = 'case', name = 'case', request = 'attach', mode = 'remote' }) end)
  end
  vim.system({ 'affected-tests', 'at', here(), '--debug' }, { stdout = attach, stderr = attach })
end)
