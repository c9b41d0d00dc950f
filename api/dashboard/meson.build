# The dashboard's files, each served at its own name.
dashboard_types = {
  'css': 'text/css; charset=utf-8',
  'js': 'text/javascript; charset=utf-8',
  'svg': 'image/svg+xml',
}
dashboard_served = [['/', 'text/html; charset=utf-8', files('index.html')]]
foreach name : [
  'api.js',
  'canvas.js',
  'chart.js',
  'dom.js',
  'gateway.js',
  'icon.svg',
  'main.js',
  'pages/alerts.js',
  'pages/now.js',
  'pages/pacemaker.js',
  'pages/programming.js',
  'pages/settings.js',
  'pages/sign-in.js',
  'pages/thresholds.js',
  'pages/timeline.js',
  'paper.js',
  'strip.js',
  'style.css',
  'sweep.js',
  'time.js',
  'words.js',
  'zoom.js',
]
  dashboard_served += [['/' + name, dashboard_types[name.split('.')[-1]], files(name)]]
endforeach
