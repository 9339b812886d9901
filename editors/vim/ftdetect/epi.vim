autocmd BufNewFile,BufRead *.epi setfiletype epi
