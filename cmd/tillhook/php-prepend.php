<?php
// The Requests library trusts only its own CA file, whatever PHP's settings say, so "tillhook env"
// has PHP run this file first. It gives the library Tillhook's bundle as soon as Composer has loaded it.

namespace Tillhook {
    final class RequestsLoader
    {
        private static $loading = array();

        // Lets the app's own autoloaders load the class, and then sets its CA file.
        public static function load($class)
        {
            if (!in_array($class, array('Requests', 'WpOrg\Requests\Requests'), true) || isset(self::$loading[$class])) {
                return;
            }
            self::$loading[$class] = true;
            try {
                spl_autoload_call($class);
            } finally {
                unset(self::$loading[$class]);
            }
            if (class_exists($class, false) && method_exists($class, 'set_certificate_path')) {
                $class::set_certificate_path(__DIR__ . '/bundle.pem');
            }
        }
    }
}

namespace Composer\Autoload {
    // Composer puts its autoloader before all others, so one that was registered now would never be asked.
    // PHP looks for a function in the caller's namespace first, so Composer calls this one, which puts ours in front.
    function spl_autoload_register(...$arguments)
    {
        $registered = \spl_autoload_register(...$arguments);
        $ours = array('Tillhook\RequestsLoader', 'load');
        \spl_autoload_unregister($ours);
        \spl_autoload_register($ours, true, true);
        return $registered;
    }
}

namespace {
    // Run the app's own prepend file, whose setting ours replaced. It is the first in the list: any
    // others are from an outer "tillhook run". No variable is used, since the app would see it.
    if (current((array) get_cfg_var('tillhook.earlier_prepend_files'))) {
        require current(get_cfg_var('tillhook.earlier_prepend_files'));
    }
}
