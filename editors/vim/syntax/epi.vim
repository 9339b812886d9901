" Highlighting for epic's models. Most words are special only in their places, so few are keywords.
scriptencoding utf-8
if exists('b:current_syntax')
  finish
endif

syntax keyword epiKeyword if then else and or not in for where as per nextgroup=epiCapita skipwhite
syntax keyword epiCapita capita contained
syntax keyword epiTime t
syntax match epiOperator /\v-\>|\.\.|[-+*/^<>=~'→≤≥−×·′]|!\=/
syntax match epiStatement /\v%(%(^|[;{])\s*)@<=%(model|time|param|compartment|infected|let|input|output|function|flow|next|disease_free|scenario|include|at|when|move|set|observe|index|lattice|disperse)>%(\s*['=[])@!/
syntax match epiKeyword /\v%(^\s*time\s+)@<=discrete>|%(^\s*at\s.*)@<=<every>/
syntax match epiFunction /\v<%(exp|log|log10|sqrt|abs|sign|sin|cos|tan|asin|acos|atan|sinh|cosh|tanh|erf|floor|ceil|mod|min|max|new|transition|pow|sum|prod|incidence|cumulative|series|polyfit|table|sparse|labels)\ze\s*\(/
syntax match epiNumber /\v%(<\d+%(\.\.@!\d*)?|\.@1<!\.\d+)%([eE][-+]?\d+)?/ nextgroup=epiUnit skipwhite
syntax match epiUnit /\v%(hour|day|week|month|year)s?>/ contained
syntax region epiString start=/"/ end=/"\|$/ contains=@Spell
syntax match epiComment /#.*/ contains=@Spell

highlight default link epiKeyword Keyword
highlight default link epiCapita Keyword
highlight default link epiStatement Statement
highlight default link epiTime Special
highlight default link epiOperator Operator
highlight default link epiFunction Function
highlight default link epiNumber Number
highlight default link epiUnit Type
highlight default link epiString String
highlight default link epiComment Comment

let b:current_syntax = 'epi'
